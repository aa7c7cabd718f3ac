#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Real sockets on four hosts around one switch, on each path.

load ../../support/assert
load ../../support/hooks

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
}

teardown() { lab_close; }

# counter PORT NAME
counter() { bp sw --json mcast show | jq ".ports[] | select(.name == \"$1\") | .$2"; }

# Everyone listens, so only the switch decides who hears.
delivers_to_members_only() {
	local group=$1
	bp sw mcast join "$group" p1 p2 p3
	for n in 1 2 3 4; do listen "h$n" "h$n" "$group"; done
	send h1 "$group" "${@:2}"
	heard h1 0
	heard h2 20
	heard h3 20
	heard h4 0
}

@test "auto delivers on stock veth, and says why it took TC" {
	run -0 bp sw mcast attach p1 p2 p3 p4
	contains "$output" "p1 p2 p3 p4 use tc" "ethtool -K eth0 gro on tx off"
	delivers_to_members_only 239.1.2.3
	delivers_to_members_only ff05::1:3
	equals "$(counter p1 xdp_packets)" 0
}

@test "auto takes XDP where it delivers, and broadcasts to a static set's devmap" {
	xdp_ready h1 h2 h3 h4
	bp sw mcast attach p1 p2 p3 p4
	delivers_to_members_only 239.1.2.3
	delivers_to_members_only ff05::1:3
	equals "$(counter p1 xdp_packets)" 40
}

@test "XDP redirects to a single port without a devmap" {
	xdp_ready h1 h2 h3 h4
	bp sw mcast attach p1 p2 p3 p4 --mode xdp
	bp sw mcast join 239.1.2.3 p3
	listen h3 h3 239.1.2.3
	send h1 239.1.2.3
	heard h3 20
	holds "$(bp sw --json mcast show)" '.pooled_sets == 0 and .ports[0].xdp_packets == 20'
}

@test "a set with a port that cannot take XDP frames goes through TC" {
	xdp_ready h1 h2 h4
	bp sw mcast attach p1 p2 p3 p4
	delivers_to_members_only 239.1.2.3
	holds "$(bp sw --json mcast show)" '.ports[0] | .path == "xdp" and .xdp_packets == 0'
}

@test "forced XDP on stock veth is refused with the remedy, and leaves nothing" {
	refused 1 "XDP cannot forward on p1" "ethtool -K eth0 gro on tx off" -- \
		bp sw mcast attach p1 p2 --mode xdp
	equals "$(ls "$PIN_ROOT")" ""
	equals "$(tc_programs sw p1)" ""
}

@test "groups that share a MAC address stay apart" {
	bp sw mcast attach p1 p2 p3
	bp sw mcast join 239.1.2.3 p2
	bp sw mcast join 238.129.2.3 p3
	capture h3 h3 eth0 udp
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3
	heard h2 20
	captured h3 0
}

@test "a leave stops the stream and clears the bits; both can be repeated" {
	bp sw mcast attach p1 p2
	bp sw mcast join 239.1.2.3 p2
	bp sw mcast join 239.1.2.3 p2
	bp sw mcast leave 239.1.2.3 p2
	holds "$(bp sw --json mcast show)" '.groups == 0 and all(.ports[]; .fill == 0)'
	bp sw mcast leave 239.1.2.3 p2
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3
	heard h2 0
	equals "$(counter p1 drops.no_members)" 20
}

@test "nothing goes from an up port to an up port" {
	xdp_ready h1 h2 h3 h4
	for mode in tc xdp; do
		bp sw mcast attach p1 p2 --role up --mode $mode
		bp sw mcast attach p3 p4 --mode $mode
		bp sw mcast join 239.1.2.3 p1 p2 p3 p4
		for n in 2 3 4; do listen "h$n" "h$n" 239.1.2.3; done
		send h1 239.1.2.3
		heard h2 0
		heard h3 20
		heard h4 20

		listen h2 h2 239.1.2.3
		send h3 239.1.2.3
		heard h2 20
	done
	equals "$(counter p1 xdp_packets)" 20
}

@test "a router port gets groups that nobody joined" {
	bp sw mcast attach p1 p2
	bp sw mcast attach p3 --router
	listen h2 h2 239.9.9.9
	listen h3 h3 239.9.9.9
	send h1 239.9.9.9
	heard h2 0
	heard h3 20
}

@test "jumbo frames fall back to TC, even under --mode xdp" {
	xdp_ready h1 h2 h3 h4
	for n in 1 2 3 4; do
		on sw ip link set "p$n" mtu 9000
		on "h$n" ip link set eth0 mtu 9000
	done
	run -0 bp sw mcast attach p1 p2 p3 p4 --mode xdp
	contains "$output" "MTU of 9000"
	delivers_to_members_only 239.1.2.3 --size 8000
}

@test "an MTU that is raised after the attach is honoured" {
	bp sw mcast attach p1 p2 p3 p4
	for n in 1 2 3 4; do
		on sw ip link set "p$n" mtu 9000
		on "h$n" ip link set eth0 mtu 9000
	done
	delivers_to_members_only 239.1.2.3 --size 8000
}

@test "a copy too big for its port is counted" {
	xdp_ready h1 h2 h3
	on sw ip link set p3 mtu 1300
	bp sw mcast attach p1 p2 p3
	bp sw mcast join 239.1.2.3 p2 p3
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3 --size 1400
	heard h2 20
	equals "$(counter p3 drops.tx_too_big)" 20
}

@test "fragmented datagrams arrive whole" {
	bp sw mcast attach p1 p2 p3 p4
	delivers_to_members_only 239.1.2.3 --size 4000
	delivers_to_members_only ff05::1:3 --size 4000
}

@test "a member misses nothing while groups, ports, size, mode and programs change" {
	xdp_ready h1 h2 h3 h4
	bp sw mcast attach p1 p2 p3 --bits 64
	bp sw mcast join 239.1.2.3 p2 p3
	for n in $(seq 9); do cable sw "x$n" sw "y$n"; done
	seq 250 | sed 's/.*/239.7.0.&,p2/' >"$LAB/others.csv"
	listen h2 h2 239.1.2.3
	spawn sender h1 "$TOOLS/stream" send 239.1.2.3 --count 1000000 --interval 500us

	bp sw mcast load "$LAB/others.csv"
	for n in $(seq 10); do bp sw mcast leave "239.7.0.$n" p2; done
	bp sw mcast attach p4 x{1..9}
	bp sw mcast join 239.1.2.3 p4
	bp sw mcast attach p1 --groups 200000
	bp sw mcast attach p1 --mode tc
	bp sw mcast detach p3 x{1..9}
	bp sw mcast attach p1 --mode xdp
	bp sw reload

	stop sender
	heard h2 "$(jq .sent "$LAB/sender.out")"
	holds "$(<"$LAB/h2.out")" '.received > 100'
}
