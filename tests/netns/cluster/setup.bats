#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Networks, settings, the config file, the container's entry point, and what an operator is told.

load ../../support/assert
load ../../support/cluster

setup() { lab_open; }
teardown() { lab_close; }

# check N NAME: a check of `doctor`, as "STATUS: DETAIL".
check() {
	bp "n$1" --json doctor | jq -r ".checks[] | select(.name == \"cluster $2\") | .status + \": \" + .detail"
}

@test "over IPv6, full-size datagrams cross, and two networks stay apart" {
	cluster_lab 3
	for n in 1 2; do
		bridge_add "n$n" br1
		guest_add $n "b$n" 9 br1
	done
	refused 1 "both" "--network" -- node_attach 1 --peers 10.0.0.2
	export UNDERLAY=fd00::
	for n in 1 2 3; do
		node_attach $n --peers "$(peers)" --network 7=br0 --network 8=br1 \
			--fanout 1 2>/dev/null
		node_daemon $n
	done
	cluster_settles
	listen b2 b2 239.1.1.1
	await_members 1 239.1.1.1 n2 --vni 8
	for n in 2 3; do listen "g$n" "g$n" 239.1.1.1; done
	await_members 1 239.1.1.1 "n2 n3" --vni 7
	send g1 239.1.1.1 --size 1472 --count 30
	send b1 239.1.1.1 --size 1472 --count 5
	all_heard 30 2 3
	heard b2 5

	# The third node's bridge comes late, as Docker's does after a boot.
	bridge_add n3 br1
	guest_add 3 b3 9 br1
	wait_for 10 on n3 sh -c 'ip link show bloom8 | grep -q "master br1"'
	listen b3 b3 ff05::7
	await_members 1 ff05::7 n3 --vni 8
	send b1 ff05::7 --size 1452
	heard b3 20
}

@test "wrong settings are refused by name, and change nothing" {
	cluster_lab 1
	links=$(on n1 ip -brief link | cut -d" " -f1)
	peers=(--peers 10.0.0.2)
	refused 2 "either peers or etcd" -- node_attach 1
	refused 2 "either peers or etcd" -- node_attach 1 "${peers[@]}" --etcd http://a
	refused 2 "fd00::2" "two IP versions" -- node_attach 1 --peers fd00::2
	refused 2 "10.0.0.2:4789" "--port" -- node_attach 1 --peers 10.0.0.2:4789
	refused 2 "10.0.0.256" -- node_attach 1 --peers 10.0.0.256
	refused 2 "give a URL" -- node_attach 1 --etcd 10.0.0.254:2379
	refused 2 "VNI=BRIDGE" -- node_attach 1 "${peers[@]}" --network br0
	refused 2 "repeats" -- node_attach 1 "${peers[@]}" --network 1=br0,2=br0
	refused 2 "unicast" -- bp n1 cluster attach --address 239.1.1.1 "${peers[@]}"
	refused 1 "no interface here has" -- bp n1 cluster attach --address 10.0.0.9 "${peers[@]}"
	refused 1 "eth0 is no bridge" -- node_attach 1 "${peers[@]}" --network 1=eth0
	refused 1 "must hold 16 to" -- node_attach 1 "${peers[@]}" --key-file /dev/null
	on n1 ip link add other up type vxlan id 5 dstport 4789
	refused 1 "UDP port 4789 is taken" -- node_attach 1 "${peers[@]}"
	on n1 ip link del other
	equals "$(on n1 ip -brief link | cut -d" " -f1)" "$links"
	refused 1 "cluster is not attached" -- bp n1 cluster show

	node_attach 1 "${peers[@]}"
	refused 1 "detach' first" -- node_attach 1 "${peers[@]}" --port 4790
	refused 1 "eth0 is no bridge" -- node_attach 1 "${peers[@]}" --network 2=eth0
	shows 1 '.networks == [{ vni: 1, bridge: "br0", uplink: "bloom1", other_nodes: 0 }]'
	bp n1 cluster detach
	equals "$(on n1 ip -brief link | cut -d" " -f1)" "$links"
	holds "$(bp n1 --json status)" 'tostring | contains("g1") and (contains("\"bloom") | not)'
}

@test "a config file attaches a node, changes it under a stream, and is what showconf prints" {
	cluster_lab 2
	configure() {
		cat >"$LAB/n$1.yaml" <<-END
			version: 1
			mcast: { ports: { g$1: { mode: tc } } }
			cluster: { address: 10.0.0.$1, name: n$1, peers: [10.0.0.1, 10.0.0.2], fanout: $2 }
		END
		bp "n$1" apply "$LAB/n$1.yaml" >/dev/null
	}
	for n in 1 2; do configure $n 4 && node_daemon $n; done
	cluster_settles
	listen_on 239.1.1.1 2
	stream_start 239.1.1.1
	for n in 1 2; do configure $n 3 && bp "n$n" reload; done
	stream_whole 2
	shows 1 '.fanout == 3'
	bp n1 showconf >"$LAB/saved.yaml"
	for file in saved n1; do
		holds "$(bp n1 --json apply --dry-run "$LAB/$file.yaml")" '.changes == []'
	done
	contains "$(bp n1 metrics)" 'bloomplane_cluster_nodes{state="up"} 1' \
		"bloomplane_cluster_sent_packets_total $(counted 1 sent_packets)"
}

@test "doctor names a blocked port, a narrow path, a dead daemon and a shared subnet" {
	cluster_lab 2
	on n2 ip address flush dev br0
	on n2 ip address add 198.18.1.1/24 dev br0
	cluster_up --peers "$(peers)"
	contains "$(check 1 tunnel) $(check 1 mtu) $(check 1 directory)" "ok: 1 other" "ok: packets of 1500" \
		"ok: every node"
	contains "$(check 1 subnets)" "warning: 10.0.0.2" replies
	contains "$(bp n1 cluster show 2>&1)" "the guests of n2 use the same subnet"
	contains "$(<"$LAB/daemon1.err")" "the guests of n2 also use 198.18.1.0/24"

	on net ip link set w2 mtu 1400
	contains "$(check 1 mtu)" "failed: 10.0.0.2" --mtu
	node_attach 1 --peers "$(peers)" --mtu 1400
	contains "$(check 1 mtu)" "ok: packets of 1400"
	listen_on 239.1.1.1 2
	send g1 239.1.1.1 --size 1472
	heard g2 20

	on n2 nft 'add table wall; add chain wall in { type filter hook input priority 0; };
		add rule wall in udp dport 4789 drop'
	stop daemon2
	eventually 1 'node(2).daemon | not'
	contains "$(check 1 tunnel)" "failed: 10.0.0.2" "UDP port 4789"
	contains "$(check 1 directory)" "warning: 10.0.0.2" "TCP port 4789"
}

@test "the container's entry point, with the manifest's capabilities, finds present and later peers by name" {
	cluster_lab 3
	printf '10.0.0.%s nodes.test\n' 1 2 >"$LAB/hosts"
	container() {
		bp "n$1" mcast detach
		# shellcheck disable=SC2016
		spawn "daemon$1" "n$1" unshare --mount sh -c 'mount --bind "$0" /etc/hosts && exec env "$@"' \
			"$LAB/hosts" RESOLV_MULTI=on PATH="$BUILD:$PATH" BLOOMPLANE_PIN_ROOT="$PIN_ROOT" \
			NODE_ADDRESS="10.0.0.$1" NODE_NAME="n$1" NETWORKS=1=br0 PEERS=nodes.test \
			setpriv --no-new-privs --inh-caps=-all --bounding-set=-all,+bpf,+perfmon,+net_admin,+net_raw \
			"$REPO/contrib/container/entrypoint"
	}
	for n in 1 2; do container $n; done
	eventually 1 'node(2).state == "up"'
	echo "10.0.0.3 nodes.test" >>"$LAB/hosts"
	# A new node has no bridge until its first pod.
	on n3 ip -batch - <<<$'link set br0 down\nlink set br0 name later'
	container 3
	cluster_settles
	on n3 ip link set later name br0 up
	wait_for 10 on n3 sh -c 'ip link show bloom1 | grep -q "master br0"'
	crosses 239.1.1.1 2 3
}
