#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Flooded traffic and the host, with the ports in a Linux bridge and in none.

load ../../support/assert
load ../../support/frames

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3
	FLOODED=("$(udp4 224.0.0.251)" "$(udp6 ff0200000000000000000001ff000002)"
		"$(udp4 224.0.0.251 7)" "$(non_ip 010ccd040001)")
}

teardown() { lab_close; }

floods_once() {
	watch 1 2 3
	for frame in "${FLOODED[@]}"; do inject h1 eth0 "$frame"; done
	saw 1
	saw 2 "${FLOODED[@]}"
	saw 3 "${FLOODED[@]}"
}

@test "link-local and non-IP multicast reach every port with no bridge" {
	bp sw mcast attach p1 p2 p3
	floods_once
}

@test "they do so from a port that runs XDP" {
	xdp_ready h1 h2 h3
	bp sw mcast attach p1 p2 p3 --mode xdp
	floods_once
}

@test "they arrive once in a bridge" {
	bridge_add sw br0 p1 p2 p3
	bp sw mcast attach p1 p2 p3
	floods_once
}

@test "they arrive once in a bridge that snoops with its own querier" {
	bridge_add sw br0 p1 p2 p3
	on sw ip link set br0 type bridge mcast_query_response_interval 10
	on sw ip link set br0 type bridge mcast_querier 1
	bp sw mcast attach p1 p2 p3
	# Such a bridge prunes ff02::/16, by the reports that it must go on hearing.
	on h3 ip address add 2001:db8:1::2/64 dev eth0 nodad
	for port in p2 p3; do
		wait_for 5 on sw sh -c "bridge mdb | grep -q '$port grp ff02::1:ff00:2 '"
	done
	floods_once
}

@test "they reach a bridge's unattached ports, and no port outside it" {
	bridge_add sw br0 p1 p2
	run -0 bp sw mcast attach p1 p3
	contains "$output" "br0 takes the shared path: p2 is not attached"
	watch 2 3
	for frame in "${FLOODED[@]}"; do inject h1 eth0 "$frame"; done
	saw 2 "${FLOODED[@]}"
	saw 3
}

@test "a bridge made after the attach is noticed, and reload follows it" {
	bp sw mcast attach p1 p2 p3
	bridge_add sw br0 p1 p2 p3
	run -0 bp sw mcast show
	contains "$output" "bloomplane reload"
	bp sw reload
	floods_once
}

@test "LLDP is never forwarded, and broadcast is left to a bridge" {
	bp sw mcast attach p1 p2 p3
	watch 2
	inject h1 eth0 "$(non_ip 0180c200000e)"
	inject h1 eth0 "$(non_ip ffffffffffff)"
	saw 2
}

@test "the bridge keeps unicast, and members get data once, on both paths" {
	xdp_ready h1 h2 h3
	bridge_add sw br0 p1 p2 p3
	for mode in tc xdp; do
		bp sw mcast attach p1 p2 p3 --mode $mode
		bp sw mcast join 239.1.2.3 p2
		listen member h2 239.1.2.3
		listen other h3 239.1.2.3
		listen unicast4 h3 198.18.0.3
		listen unicast6 h3 2001:db8::3
		for address in 239.1.2.3 198.18.0.3 2001:db8::3; do send h1 $address; done
		heard member 20
		heard other 0
		heard unicast4 20
		heard unicast6 20
	done
}

@test "two bridges stay two networks" {
	bridge_add sw br0 p1 p2
	bridge_add sw br1 p3
	bp sw mcast attach p1 p2 p3
	bp sw mcast join 239.1.2.3 p2 p3
	watch 2 3
	inject h1 eth0 "$(udp4 239.1.2.3)"
	inject h1 eth0 "$(udp4 224.0.0.251)"
	saw 2 "$(udp4 239.1.2.3)" "$(udp4 224.0.0.251)"
	saw 3
}

@test "the host is a member on its bridge" {
	xdp_ready h1 h2 h3
	bridge_add sw br0 p1 p2 p3
	on sw ip address add 198.18.0.254/16 dev br0
	bp sw mcast attach p1 p2 p3
	bp sw mcast join 239.1.2.3 br0 p2
	holds "$(bp sw --json mcast query 239.1.2.3)" '.members == ["p2", "host"]'
	listen host sw 239.1.2.3 --interface br0
	listen h2 h2 239.1.2.3
	listen h3 h3 239.1.2.3
	send h1 239.1.2.3
	heard host 20
	heard h2 20
	heard h3 0
}

@test "the host is a member on a bare port, until it leaves" {
	on sw ip address add 198.18.0.254/16 dev p1
	bp sw mcast attach p1 p2 p3
	bp sw mcast join 239.1.2.3 host p2
	listen host sw 239.1.2.3 --interface p1
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3
	heard host 20
	heard h2 20

	bp sw mcast leave 239.1.2.3 host
	listen host sw 239.1.2.3 --interface p1
	send h1 239.1.2.3
	heard host 0
}

@test "a port that STP holds back neither sends nor receives" {
	bridge_add sw br0 p1 p2 p3
	wait_for 3 on sw sh -c 'bridge link | grep -c forwarding | grep -qx 3'
	on sw bridge link set dev p3 state 1
	bp sw mcast attach p1 p2 p3
	bp sw mcast join 239.1.2.3 p2 p3
	watch 2 3
	inject h1 eth0 "$(udp4 239.1.2.3)"
	inject h3 eth0 "$(udp4 239.1.2.3)"
	saw 2 "$(udp4 239.1.2.3)"
	saw 3
}
