#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Ports of a VLAN-filtering bridge take their VLANs from it.

load ../support/assert
load vlan

# p1 and p2 are trunks for VLANs 10 and 20, p3 is an access port of 10, and p4 one of 20.
setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
	on sw ip link add br0 up type bridge vlan_filtering 1 vlan_default_pvid 0
	printf 'link set p%d master br0\n' 1 2 3 4 | on sw ip -batch -
	on sw bridge -batch - <<-END
		vlan add dev p1 vid 10-20
		vlan add dev p2 vid 10-20
		vlan add dev p3 vid 10 pvid untagged
		vlan add dev p4 vid 20 pvid untagged
	END
	vlan_add h1 eth0 10 1
	vlan_add h2 eth0 10 2
}

teardown() { lab_close; }

# reaches_vlan_10 GROUP: from a trunk and from an access port, and never into VLAN 20.
reaches_vlan_10() {
	listen trunk h2 "$1" --interface eth0.10
	listen access h3 "$1"
	listen other h4 "$1"
	send h1 "$1" --interface eth0.10
	heard trunk 20
	heard access 20
	listen trunk h1 "$1" --interface eth0.10
	send h3 "$1"
	heard trunk 20
	heard other 0
}

@test "on TC, data and link-local groups are tagged for each port as the bridge would" {
	bp sw mcast attach p1 p2 p3 p4 --mode tc
	bp sw mcast join 239.1.2.3 p1 p2 p3 p4 --vlan 10
	reaches_vlan_10 239.1.2.3
	reaches_vlan_10 224.0.0.251
}

@test "XDP forwards between trunks, and leaves retagging to TC" {
	xdp_ready h1 h2 h3 h4
	# Else a frame a second goes by TC, for the bridge to learn from.
	on sw bridge link set dev p1 learning off
	bp sw mcast attach p1 p2 p3 p4 --mode xdp
	bp sw mcast join 239.1.2.3 p1 p2 p3 --vlan 10
	reaches_vlan_10 239.1.2.3
	equals "$(xdp_packets)" 0

	bp sw mcast leave 239.1.2.3 p3 --vlan 10
	listen trunk h2 239.1.2.3 --interface eth0.10
	send h1 239.1.2.3 --interface eth0.10
	heard trunk 20
	equals "$(xdp_packets)" 20
}

@test "a VLAN that the bridge takes from a port is refused there after a reload" {
	bp sw mcast attach p1 p2 p3 p4
	bp sw mcast join 239.1.2.3 p2 p3 --vlan 10
	on sw bridge vlan del dev p2 vid 10
	contains "$(bp sw mcast show 2>&1)" "bloomplane reload"
	bp sw reload
	listen trunk h2 239.1.2.3 --interface eth0.10
	listen access h3 239.1.2.3
	send h1 239.1.2.3 --interface eth0.10
	send h2 239.1.2.3 --interface eth0.10
	heard trunk 0
	heard access 20
	holds "$(bp sw --json mcast show)" '.ports[1].drops.vlan >= 20'
}

@test "the host hears its groups on a VLAN device of the bridge, and on the bridge's own VLAN" {
	on sw bridge vlan add dev br0 vid 10 self
	on sw bridge vlan add dev br0 vid 20 pvid untagged self
	on sw ip address add 198.18.0.99/16 dev br0
	vlan_add sw br0 10 99
	vlan_add h1 eth0 20 1
	bp sw mcast attach p1 p2 p3 p4
	bp sw mcast join 239.1.2.3 host p3 --vlan 10
	bp sw mcast join 239.1.2.3 host --vlan 20
	listen tagged sw 239.1.2.3 --interface br0.10
	listen untagged sw 239.1.2.3 --interface br0
	listen access h3 239.1.2.3
	send h1 239.1.2.3 --interface eth0.10
	send h1 239.1.2.3 --interface eth0.20 --count 7
	heard tagged 20
	heard untagged 7
	heard access 20
}
