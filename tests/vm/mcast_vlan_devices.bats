#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Sockets on VLAN devices, whose tags travel in the frame or, with offload, beside it.

load ../support/assert
load vlan

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3
	xdp_ready h1 h2 h3
	for n in 1 2 3; do
		vlan_add "h$n" eth0 10 $n
		vlan_add "h$n" eth0 20 $n
	done
}

teardown() { lab_close; }

# keeps_vlans_apart MODE OFFLOAD: one group, which h2 has in VLAN 10 and h3 in 20 and untagged.
keeps_vlans_apart() {
	tag_offload "$2" 1 2 3
	bp sw mcast attach p1 p2 p3 --mode "$1"
	bp sw mcast join 239.1.2.3 p2 --vlan 10
	bp sw mcast join 239.1.2.3 p3 --vlan 20
	bp sw mcast join 239.1.2.3 p3
	for listener in h2:eth0.10 h2:eth0.20 h2:eth0 h3:eth0.10 h3:eth0.20 h3:eth0; do
		listen $listener "${listener%:*}" 239.1.2.3 --interface "${listener#*:}"
	done
	send h1 239.1.2.3 --interface eth0.10 --count 10
	send h1 239.1.2.3 --interface eth0.20 --count 20 --size 1472
	send h1 239.1.2.3 --count 5
	heard h2:eth0.10 10
	heard h3:eth0.20 20
	heard h3:eth0 5
	for listener in h2:eth0.20 h2:eth0 h3:eth0.10; do heard $listener 0; done
}

@test "TC keeps VLANs apart with offload on" {
	keeps_vlans_apart tc on
}

@test "TC keeps VLANs apart with offload off" {
	keeps_vlans_apart tc off
}

@test "XDP keeps VLANs apart with offload off" {
	keeps_vlans_apart xdp off
	equals "$(xdp_packets)" 35
}

@test "XDP leaves to TC the frames whose tags offload hides" {
	keeps_vlans_apart xdp on
	equals "$(xdp_packets)" 0
}

@test "an access port exchanges IPv6 with a VLAN device, with offload on and off" {
	for offload in on off; do
		tag_offload $offload 1 2
		bp sw mcast attach p1
		bp sw mcast attach p2 --pvid 10
		bp sw mcast join ff05::1:3 p1 p2 --vlan 10
		listen access h2 ff05::1:3
		listen trunk h1 ff05::1:3 --interface eth0.10
		send h1 ff05::1:3 --interface eth0.10
		send h1 ff05::1:3 --interface eth0.20
		send h2 ff05::1:3 --count 7
		heard access 20
		heard trunk 7
	done
}
