#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# VLANs. XDP sees a tag in the frame; in TC the kernel has moved it aside, as offload does.

load ../../support/assert
load ../../support/frames

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
	xdp_ready h1 h2 h3 h4
}

teardown() { lab_close; }

@test "a group is kept apart by VLAN, and tags and their priority are kept" {
	for mode in tc xdp; do
		bp sw mcast attach p1 p2 p3 p4 --mode $mode
		bp sw mcast join 239.1.2.3 p2 p3 --vlan 10
		bp sw mcast join 239.1.2.3 p3 --vlan 20
		bp sw mcast join 239.1.2.3 p4
		watch 2 3 4
		for vlan in "" 0xa00a 20 30; do inject h1 eth0 "$(udp4 239.1.2.3 "$vlan")"; done
		saw 2 "$(udp4 239.1.2.3 0xa00a)"
		saw 3 "$(udp4 239.1.2.3 0xa00a)" "$(udp4 239.1.2.3 20)"
		saw 4 "$(udp4 239.1.2.3)"
	done
	holds "$(bp sw --json mcast show)" '.ports[0].xdp_packets == 3'
}

@test "a filter that says yes to everything leaks into no other VLAN" {
	bp sw mcast attach p1 p2 p3 --bits 1
	bp sw mcast attach p4 --vlans 20 --router
	bp sw mcast join 239.0.0.1 p2 --vlan 10
	bp sw mcast join 239.0.0.1 p3 --vlan 20
	watch 2 3 4
	inject h1 eth0 "$(udp4 239.9.9.9 10)"
	saw 2 "$(udp4 239.9.9.9 10)"
	saw 3
	saw 4
}

@test "a port neither floods nor takes a VLAN that it does not carry" {
	bp sw mcast attach p1 p2
	bp sw mcast attach p3 --vlans 0,20-29
	watch 2 3
	inject h1 eth0 "$(udp4 224.0.0.251 10)"
	inject h1 eth0 "$(udp4 224.0.0.251 25)"
	inject h3 eth0 "$(udp4 224.0.0.251 11)"
	saw 2 "$(udp4 224.0.0.251 10)" "$(udp4 224.0.0.251 25)"
	saw 3 "$(udp4 224.0.0.251 25)"
	holds "$(bp sw --json mcast show)" '.ports[2].drops == {"vlan": 1}'
}

@test "access ports and trunks exchange frames, each in its own form" {
	bp sw mcast attach p1 p2 --pvid 10
	bp sw mcast attach p3 p4
	bp sw mcast join 239.1.2.3 p2
	bp sw mcast join 239.1.2.3 p4 --vlan 10
	for group in 239.1.2.3 224.0.0.251; do
		watch 2 4
		inject h1 eth0 "$(udp4 $group)"
		inject h3 eth0 "$(udp4 $group 10)"
		saw 2 "$(udp4 $group)" "$(udp4 $group)"
		saw 4 "$(udp4 $group 10)" "$(udp4 $group 10)"
	done
}

@test "where offload could hide a tag from XDP, TC decides once VLANs are in use" {
	on h1 ethtool -K eth0 txvlan on
	run -0 bp sw mcast attach p1 p2 --mode xdp
	contains "$output" "offloads VLAN tags"
	bp sw mcast join 239.1.2.3 p2 --vlan 10
	watch 2
	inject h1 eth0 "$(udp4 239.1.2.3 10)"
	saw 2 "$(udp4 239.1.2.3 10)"
	holds "$(bp sw --json mcast show)" '.ports[0].xdp_packets == 0'
}
