# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Debian's Docker daemon in the node sw, with processes, mounts, a socket and a cgroup of its own.

DOCKER_FOLDER=${DOCKER_CACHE:-$BUILD/docker}

# Only ever the lab's own client and socket.
docker() {
	env -i HOME="$LAB" "$DOCKER_FOLDER/bin/docker" --host "unix://$LAB/docker.sock" "$@"
}

docker_answers() { docker version &>/dev/null; }

# What dockerd would write elsewhere goes to memory, and ends with it.
serve_docker() {
	local folder
	for folder in /run /opt; do mount -t tmpfs lab $folder; done
	mount -t sysfs sysfs /sys
	mount -t cgroup2 cgroup /sys/fs/cgroup
	exec dockerd --config-file "$1/docker.json" --host "unix://$1/docker.sock" \
		--data-root "$1/docker" --storage-driver vfs --cgroup-parent "/${1##*/}" \
		--exec-opt native.cgroupdriver=cgroupfs --oom-score-adjust 0
}

docker_start() {
	"$REPO/scripts/fetch-docker" "$DOCKER_FOLDER"
	echo "{\"deprecated-key-path\": \"$LAB/key.json\"}" >"$LAB/docker.json"
	mkdir -p "$LAB/docker" "$LAB/image/bin"
	spawn dockerd sw env PATH="$DOCKER_FOLDER/bin:$PATH" \
		unshare --mount-proc --pid --cgroup --kill-child \
		bash -ec "$(declare -f serve_docker); serve_docker $LAB"
	wait_for 60 docker_answers || { cat "$LAB/dockerd.err" && false; }
	cp /bin/busybox "$LAB/image/bin"
	tar -C "$LAB/image" -c . | docker import - lab >/dev/null
}

lab_cgroup() { echo "$(findmnt -nfo TARGET -t cgroup2)$(sed -n 's/^0:://p' /proc/self/cgroup)/${LAB##*/}"; }

cgroups_are_gone() { find "$1" -depth -type d -exec rmdir {} + 2>/dev/null; }

lab_cgroup_remove() {
	local cgroup
	cgroup=$(lab_cgroup)
	[[ ! -d $cgroup ]] || wait_for 20 cgroups_are_gone "$cgroup"
}

docker_stop() {
	[[ -e $LAB/pids/dockerd ]] && stop dockerd KILL
	# The containers' nodes are links into what has just gone.
	find /run/netns -type l -name "$(netns '')*" -delete
	lab_cgroup_remove
}

# container_run NODE NETWORK: a container, whose network namespace is then that node of the lab.
container_run() {
	local key
	docker run --detach --name "$1" --network "$2" lab /bin/busybox sleep 600 >/dev/null
	key=$(docker inspect --format '{{.NetworkSettings.SandboxKey}}' "$1")
	ln -s "/proc/$(pgrep --parent "$(<"$LAB/pids/dockerd")")/root${key#/var}" "/run/netns/$(netns "$1")"
}
