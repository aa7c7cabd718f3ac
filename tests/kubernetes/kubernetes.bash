# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# A real Kubernetes in a lab: the control plane and CoreDNS in the node net, and in each node nN a
# kubelet and containerd, with the CNI bridge plugin. Their programs must be on the PATH.

# shellcheck source=../support/cluster.bash
source "$REPO/tests/support/cluster.bash"
# shellcheck source=../support/docker.bash
source "$REPO/tests/support/docker.bash"

CONTROL=10.0.0.254

# Only ever the lab's own server.
kube() { on net env -i HOME="$LAB" "$(command -v kubectl)" --kubeconfig "$LAB/kubeconfig" "$@"; }

# image_build NAME ENTRYPOINT FILE...: of these programs, their libraries and busybox.
image_build() {
	local work=$LAB/image-${1%:*} applet
	mkdir -p "$work/root/bin"
	cp /bin/busybox "${@:3}" "$work/root/bin"
	for applet in sh sed tr sleep; do ln -s busybox "$work/root/bin/$applet"; done
	{ ldd "$work"/root/bin/* 2>/dev/null || true; } | grep -oP '\s\K/\S+' | sort -u |
		xargs -r cp --parents --dereference -t "$work/root"
	tar -C "$work/root" -cf "$work/layer" .
	jq -n --arg entry "$2" --arg layer "sha256:$(sha256sum <"$work/layer" | cut -d' ' -f1)" \
		--arg machine "$(dpkg --print-architecture)" '{
		architecture: $machine, os: "linux", rootfs: {type: "layers", diff_ids: [$layer]},
		config: {Entrypoint: ($entry / " "), Env: ["PATH=/bin"]}}' >"$work/config"
	jq -n --arg name "$1" '[{Config: "config", RepoTags: [$name], Layers: ["layer"]}]' >"$work/manifest.json"
	tar -C "$work" -cf "$work.tar" manifest.json config layer
}

control_plane_start() {
	local token client=(--kubeconfig "$LAB/kubeconfig" --leader-elect=false --secure-port 0)
	token=$(openssl rand -hex 16)
	echo "$token,admin,1,system:masters" >"$LAB/tokens"
	openssl genrsa -out "$LAB/accounts.key" 2>/dev/null
	cat >"$LAB/kubeconfig" <<-END
		current-context: lab
		contexts: [{name: lab, context: {cluster: lab, user: admin}}]
		clusters: [{name: lab, cluster: {server: "https://$CONTROL:6443", insecure-skip-tls-verify: true}}]
		users: [{name: admin, user: {token: "$token"}}]
	END
	printf '. {\nkubernetes cluster.local {\nkubeconfig %s lab\n}\n}\n' "$LAB/kubeconfig" >"$LAB/Corefile"

	etcd_start
	spawn api net kube-apiserver --etcd-servers "$ETCD_URL" --cert-dir "$LAB/certificates" \
		--advertise-address $CONTROL --token-auth-file "$LAB/tokens" \
		--service-account-{,signing-}key-file="$LAB/accounts.key" --service-account-issuer lab \
		--service-cluster-ip-range 10.96.0.0/24 --kubelet-preferred-address-types InternalIP
	wait_for 90 kube get namespace kube-system &>/dev/null
	spawn controllers net kube-controller-manager "${client[@]}" --flex-volume-plugin-dir "$LAB/volumes"
	spawn scheduler net kube-scheduler "${client[@]}"
	spawn dns net coredns -conf "$LAB/Corefile"
}

# serve_node LAB N: what a node would write, the kubelet's sysctls too, goes to memory.
serve_node() {
	local folder setting image
	echo "n$2" >/proc/sys/kernel/hostname
	for folder in /run /opt /var/lib /var/log /usr/libexec; do mount -t tmpfs lab $folder; done
	mount -t sysfs sysfs /sys
	mount -t cgroup2 cgroup /sys/fs/cgroup
	mount -t bpf bpf /sys/fs/bpf
	for folder in /proc/sys/{vm,kernel}; do mount --bind -o ro "$folder" "$folder"; done
	for setting in vm/overcommit_memory kernel/panic kernel/panic_on_oops; do
		echo 0 >"/run/${setting#*/}"
		mount --bind "/run/${setting#*/}" "/proc/sys/$setting"
	done
	mount --bind /dev/null /dev/kmsg
	mount --make-rshared /

	containerd --config "$1/n$2/containerd.toml" &
	for image in "$1"/image-*.tar; do
		ctr --connect-timeout 60s --namespace k8s.io images import --snapshotter native "$image"
	done
	exec kubelet --config "$1/n$2/kubelet.yaml" --kubeconfig "$1/kubeconfig" --node-ip "10.0.0.$2"
}

# With no limits for pods, as the machine's cgroup2 may have no controllers to give.
node_configure() {
	mkdir -p "$LAB/n$1"
	cat >"$LAB/n$1/pods.conflist" <<-END
		{"cniVersion": "0.4.0", "name": "pods", "plugins": [{
			"type": "bridge", "bridge": "cni0", "isDefaultGateway": true, "hairpinMode": true,
			"ipam": {"type": "host-local", "subnet": "10.244.$1.0/24"}}]}
	END
	cat >"$LAB/n$1/containerd.toml" <<-END
		version = 2
		[plugins."io.containerd.grpc.v1.cri"]
		sandbox_image = "pause:1"
		disable_cgroup = true
		disable_apparmor = true
		restrict_oom_score_adj = true
		containerd.snapshotter = "native"
		cni = { bin_dir = "/usr/lib/cni", conf_dir = "$LAB/n$1" }
	END
	cat >"$LAB/n$1/kubelet.yaml" <<-END
		apiVersion: kubelet.config.k8s.io/v1beta1
		kind: KubeletConfiguration
		cgroupsPerQOS: false
		enforceNodeAllocatable: []
		localStorageCapacityIsolation: false
		failSwapOn: false
		oomScoreAdj: 0
		evictionHard: {}
		imageGCHighThresholdPercent: 100
		clusterDNS: [$CONTROL]
		clusterDomain: cluster.local
		resolvConf: ""
		authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
		authorization: {mode: AlwaysAllow}
	END
}

kubelet_start() {
	local cgroup
	cgroup=$(lab_cgroup)/n$1
	wired_node_add "n$1" "$1"
	on "n$1" ip route add default via $CONTROL
	node_configure "$1"
	mkdir -p "$cgroup"
	# shellcheck disable=SC2016
	spawn "kubelet$1" "n$1" env PATH="$DOCKER_FOLDER/bin:$PATH" \
		sh -c 'echo $$ >"$0/cgroup.procs" && exec "$@"' "$cgroup" \
		unshare --mount-proc --pid --cgroup --uts --ipc --kill-child \
		bash -ec "$(declare -f serve_node); serve_node $LAB $1"
}

# kubernetes_start COUNT: its nodes have the images that were built before.
kubernetes_start() {
	local n
	"$REPO/scripts/fetch-docker" "$DOCKER_FOLDER"
	image_build pause:1 "sleep 3600"
	cluster_lab 0
	control_plane_start
	for ((n = 1; n <= $1; n++)); do kubelet_start $n; done
	for ((n = 1; n <= $1; n++)); do
		wait_for 90 kube wait --for condition=Ready "node/n$n" &>/dev/null ||
			{ tail "$LAB/kubelet$n.err" && return 1; }
	done
}

kubernetes_stop() {
	local file
	for file in "$LAB"/pids/kubelet*; do
		[[ ! -e $file ]] || stop "${file##*/}" KILL
	done
	lab_cgroup_remove
}
