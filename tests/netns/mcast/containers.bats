#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Following the bridges of real runtimes: Docker, the CNI plugins, and taps as libvirt makes them.

load ../../support/assert
load ../../support/docker
load ../../support/guests
load ../../support/hooks

GROUP=239.1.2.3

setup() {
	lab_open
	node_add sw
}

teardown() {
	docker_stop
	lab_close
}

# The daemon's default timers, as a user has them: a container is served by its own report.
follow() {
	write_config <<<"mcast: {follow: [$1]}"
	daemon_start --config "$LAB/config.yaml"
}

@test "Docker: a member is served; its neighbour, another network and icc=false get nothing" {
	docker_start
	follow 'docker0, "br-*"'
	docker network create --subnet 198.18.1.0/24 one
	docker network create --subnet 198.18.2.0/24 two
	docker network create --subnet 198.18.3.0/24 --opt com.docker.network.bridge.enable_icc=false apart
	for node in sender member neighbour; do container_run $node one; done
	container_run stranger two
	container_run left apart
	container_run right apart
	wait_for 5 port_count_is 6

	listen member member $GROUP
	listen stranger stranger $GROUP
	listen right right $GROUP
	wait_for 10 has_members $GROUP 3
	capture neighbour neighbour eth0 "dst host $GROUP"
	capture other stranger eth0 "dst host $GROUP"
	send sender $GROUP
	send left $GROUP
	heard member 20
	heard right 0
	captured neighbour 0
	captured other 0
	stop stranger

	listen member member $GROUP
	docker rm --force member left right
	stop member
	wait_for 10 port_count_is 3
	wait_for 10 has_members $GROUP 0
	run ! logged error
}

# cni PLUGIN NODE CONFIG: as a runtime calls it; prints its result.
cni() {
	on sw env CNI_COMMAND=ADD CNI_CONTAINERID="$2" CNI_NETNS="/run/netns/$(netns "$2")" \
		CNI_IFNAME=eth0 CNI_PATH=/usr/lib/cni "/usr/lib/cni/$1" \
		<<<"{\"cniVersion\": \"1.0.0\", \"name\": \"lab\", \"type\": \"$1\", $3}"
}

pod_add() {
	node_add "$1"
	cni bridge "$1" "\"bridge\": \"cni0\", \"isGateway\": true, \"ipam\": {\"type\": \"host-local\",
		\"subnet\": \"198.18.0.0/24\", \"dataDir\": \"$LAB/ipam\"}" >"$LAB/$1.json"
}

# pod_limit NODE: to 64 kbit/s each way, with bursts of 2 kB.
pod_limit() {
	cni bandwidth "$1" "\"prevResult\": $(<"$LAB/$1.json"), \"ingressRate\": 64000,
		\"ingressBurst\": 16000, \"egressRate\": 64000, \"egressBurst\": 16000" >/dev/null
}

is_shared() {
	bpftool --json map dump pinned "$(pins sw)/bp_ports" | jq -e 'any(.formatted.value.tc_shared)' >/dev/null
}

@test "CNI: pods are served, and the bandwidth plugin works beside us and holds multicast too" {
	follow cni0
	# Without tcx, the plugin cannot add its qdisc where our clsact is, so it must come first.
	has_tcx || kill -STOP "$(<"$LAB/pids/daemon")"
	for node in sender member neighbour; do pod_add $node; done
	has_tcx && wait_for 5 port_count_is 3
	pod_limit sender
	kill -CONT "$(<"$LAB/pids/daemon")"
	has_tcx && wait_for 5 is_shared

	listen member member $GROUP
	wait_for 10 has_members $GROUP 1
	capture neighbour neighbour eth0 "dst host $GROUP"
	send sender $GROUP --interval 20ms
	heard member 20
	captured neighbour 0

	listen member member $GROUP
	wait_for 10 has_members $GROUP 1
	send sender $GROUP --count 200 --size 1000
	stop member
	holds "$(<"$LAB/member.out")" '.received > 0 and .received < 100'
}

# vm_add N: a tap in br0, and behind it a process that carries its frames to the node hN.
vm_add() {
	node_add "h$1"
	spawn "vm$1" sw socat "TUN,tun-name=vnet$1,tun-type=tap,iff-no-pi,iff-up" \
		"EXEC:nsenter --net=/run/netns/$(netns "h$1") socat STDIO TUN\\:198.18.0.$1/24\\,tun-name=eth0\\,tun-type=tap\\,iff-no-pi\\,iff-up,socktype=5"
	wait_for 5 on sw ip link set "vnet$1" master br0 2>/dev/null
	wait_for 5 on "h$1" ip link set eth0 up 2>/dev/null
}

@test "taps come and go with their virtual machines" {
	bridge_add sw br0
	follow br0
	for n in 1 2 3; do vm_add $n; done
	wait_for 5 ports_are vnet1 vnet2 vnet3
	listen h2 h2 $GROUP
	wait_for 10 is_member $GROUP vnet2
	capture h3 h3 eth0 "dst host $GROUP"
	capture h2_wire h2 eth0 "dst host $GROUP and udp"
	send h1 $GROUP
	all_arrived() { (($(wc -l <"$LAB/h2_wire.out") >= 20)); }
	wait_for 5 all_arrived
	heard h2 20
	captured h3 0
	stop vm2
	wait_for 5 ports_are vnet1 vnet3
}
