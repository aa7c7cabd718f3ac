#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Snooping under a VLAN-filtering bridge, with Linux hosts on VLAN devices.
# p1 and p2 are access ports of VLAN 10, p3 is one of VLAN 20, and p4 is a trunk for both.

load ../support/assert
load ../support/snoop

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
	bridge_add sw br0 p1 p2 p3 p4
	on sw ip link set br0 type bridge vlan_filtering 1 vlan_default_pvid 0
	on sw bridge -batch - <<-END
		vlan add dev p1 vid 10 pvid untagged
		vlan add dev p2 vid 10 pvid untagged
		vlan add dev p3 vid 20 pvid untagged
		vlan add dev p4 vid 10
		vlan add dev p4 vid 20
	END
	bp sw mcast attach p1 p2 p3 p4
}

teardown() { lab_close; }

# vlan_device NODE PARENT ID HOST: the interface vID, with the address 198.18.ID.HOST.
vlan_device() {
	on "$1" ip link add "v$3" link "$2" up type vlan id "$3"
	on "$1" ip address add "198.18.$3.$4/16" dev "v$3"
}

@test "joins stay in their VLAN, and outlive the timeout on access ports and on the trunk" {
	vlan_device h4 eth0 10 4
	vlan_device h4 eth0 20 4
	listen h2 h2 239.1.2.3
	listen h3 h3 239.1.2.3
	listen trunk10 h4 239.1.2.3 --interface v10
	listen trunk20 h4 ff05::123 --interface v20
	snoop_start
	await_members 239.1.2.3 "p2 p4" --vlan 10
	await_members 239.1.2.3 p3 --vlan 20
	await_members ff05::123 p4 --vlan 20
	await_queries h1 6
	send h1 239.1.2.3
	send h1 ff05::123
	send h3 ff05::123
	heard h2 20
	heard trunk10 20
	heard h3 0
	heard trunk20 20
}

@test "a port is neither heard nor queried in a VLAN that it does not carry" {
	capture foreign h1 eth0 'vlan and ether multicast'
	snoop_start
	speak h1 report 239.1.2.3 --vlan 20
	speak h4 report 239.1.2.3 --vlan 30
	speak h4 report 239.9.9.9 --vlan 20
	await_members 239.9.9.9 p4 --vlan 20
	equals "$(members 239.1.2.3 --vlan 20)$(members 239.1.2.3 --vlan 30)" ""
	await_queries h1 2
	captured foreign 0
}

@test "a port that is moved to another VLAN is asked at once, and gets that VLAN's stream" {
	daemon_start
	listen h3 h3 239.1.2.3
	await_members 239.1.2.3 p3 --vlan 20
	on sw bridge -batch - <<<$'vlan del dev p3 vid 20\nvlan add dev p3 vid 10 pvid untagged'
	await_members 239.1.2.3 p3 --vlan 10
	send h1 239.1.2.3
	heard h3 20
}

@test "the host's sockets get what they join on a VLAN device of the bridge" {
	on sw bridge vlan add dev br0 vid 10 self
	vlan_device sw br0 10 100
	daemon_start
	listen own sw 239.1.2.3 --interface v10
	await_members 239.1.2.3 host --vlan 10
	send h3 239.1.2.3
	send h1 239.1.2.3
	heard own 20
}
