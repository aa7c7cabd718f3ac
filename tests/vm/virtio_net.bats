#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# A real driver: datagrams come in by one virtio-net card, and go out by others.

load ../support/assert
load vlan

GROUP=239.1.2.3

# card_move CABLE END NODE NAME
card_move() {
	local card
	card=$(grep -l "02:00:00:00:0$1:0$2" /sys/class/net/*/address | cut -d/ -f5)
	ip link set "$card" netns "$(netns "$3")" name "$4" up
}

# hosts_add N...: like host_add, over the cables of tests/vm/run.
hosts_add() {
	local n
	for n; do
		node_add "h$n"
		card_move "$n" a sw "p$n"
		card_move "$n" b "h$n" eth0
		on "h$n" ip address add "198.18.0.$n/16" dev eth0
	done
}

setup() {
	modprobe virtio_net
	lab_open
	node_add sw
}

teardown() {
	rmmod virtio_net
	lab_close
}

@test "XDP takes frames from one card, and redirects or broadcasts them to others" {
	hosts_add 1 2 3
	run -0 bp sw mcast attach p1 p2 p3
	contains "$output" "p1 p2 p3 use xdp"
	bp sw mcast join $GROUP p2
	bp sw mcast join 239.1.2.4 p2 p3
	capture stray h3 eth0 "dst host $GROUP"
	listen one h2 $GROUP
	send h1 $GROUP --interval 5ms
	heard one 20
	captured stray 0
	equals "$(xdp_packets)" 20

	listen h2 h2 239.1.2.4
	listen h3 h3 239.1.2.4
	send h1 239.1.2.4 --interval 5ms
	heard h2 20
	heard h3 20
	equals "$(xdp_packets)" 40
}

@test "a card that refuses XDP is left to TC, and gets no redirect, which it would drop" {
	hosts_add 1 4
	refused 1 "cannot attach XDP to p4" -- bp sw mcast attach p1 p4 --mode xdp
	run -0 bp sw mcast attach p1 p4
	contains "$output" "p1 uses xdp" "p4 uses tc: its driver refuses"
	bp sw mcast join $GROUP p1 p4
	listen h4 h4 $GROUP
	send h1 $GROUP --interval 5ms
	heard h4 20
	listen h1 h1 $GROUP
	send h4 $GROUP --interval 5ms
	heard h1 20
	equals "$(xdp_packets)" 0
}

@test "a card that runs another's XDP program gets its frames from TC, also once that has gone" {
	hosts_add 1 2
	on sw ip link set p2 xdp obj "$TOOLS/bystander.bpf.o" sec xdp
	bp sw mcast attach p1 p2
	bp sw mcast join $GROUP p2
	on sw ip link set p2 xdp off
	listen h2 h2 $GROUP
	send h1 $GROUP --interval 5ms
	heard h2 20
}

@test "tagged groups pass a card's VLAN filter, which is in force again after a detach" {
	hosts_add 1 2
	vlan_add h1 eth0 10 1
	vlan_add h2 eth0 10 2
	contains "$(on sw ethtool -k p1)" "rx-vlan-filter: on"
	bp sw mcast attach p1 p2
	bp sw mcast join $GROUP p2 --vlan 10
	listen h2 h2 $GROUP --interface eth0.10
	send h1 $GROUP --interface eth0.10 --interval 5ms
	heard h2 20
	bp sw mcast detach
	[[ $(on sw ip link show p1) != *PROMISC* ]]
}
