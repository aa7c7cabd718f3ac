#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Real sockets on a switch that grows past its first 64 ports. h3 and h4 come after 130 idle ones.

load ../../support/assert

setup() {
	lab_open
	node_add sw far
	host_add sw 1 2 3 4
	for n in {1..130}; do
		echo "link add idle$n up type veth peer name idle$n netns $(netns far)"
	done | on sw ip -batch -
}

teardown() { lab_close; }

grows_under_a_stream() {
	bp sw mcast attach p1 p2 --mode "$1"
	bp sw mcast join 239.1.1.1 p2
	listen steady h2 239.1.1.1
	spawn sender h1 "$TOOLS/stream" send 239.1.1.1 --count 1000000 --interval 1ms
	bp sw mcast attach idle{1..130} --mode tc
	bp sw mcast attach p3 p4 --mode "$1"
	bp sw mcast detach idle{1..70}
	stop sender
	heard steady "$(jq .sent "$LAB/sender.out")"

	bp sw mcast join ff05::1:1 p1 p2 p3
	for sender in h1 h4; do
		for n in 2 3 4; do listen "h$n" "h$n" ff05::1:1; done
		send $sender ff05::1:1
		heard h2 20
		heard h3 20
		heard h4 0
	done
}

@test "TC: ports come and go past the 64th with no loss, and are served both ways" {
	grows_under_a_stream tc
}

@test "XDP: the same" {
	xdp_ready h1 h2 h3 h4
	grows_under_a_stream xdp
}

@test "link-local groups, VLAN tags, tuning and the config reach every bank" {
	bp sw mcast attach p1 idle{1..130} p3 p4
	bp sw mcast attach p1 p3 --pvid 10
	bp sw mcast join 239.1.1.1 p3 p4 --vlan 10
	bp sw mcast tune
	bp sw showconf >"$LAB/saved.yaml"
	bp sw mcast detach
	bp sw apply "$LAB/saved.yaml"
	bp sw showconf | diff "$LAB/saved.yaml" -

	listen member h3 239.1.1.1
	listen neighbour h3 224.0.0.251
	capture trunk h4 eth0 "vlan 10 and udp"
	send h1 239.1.1.1
	send h1 224.0.0.251
	heard member 20
	heard neighbour 20
	captured trunk 40
}
