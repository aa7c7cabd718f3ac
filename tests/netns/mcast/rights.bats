#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# What a port may join and send to, on every path by which a frame can reach it.

load ../../support/assert

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3
}

teardown() { lab_close; }

bridge_ports() {
	local n
	on sw ip link add br0 up type bridge mcast_snooping 0
	for n in 1 2 3; do on sw ip link set "p$n" master br0; done
}

# gives GROUP TO_H2 TO_H3: of the 20 datagrams that h1 sends.
gives() {
	listen h2 h2 "$1"
	listen h3 h3 "$1"
	send h1 "$1"
	heard h3 "$3"
	heard h2 "$2"
}

port_holds() { holds "$(bp sw --json mcast show)" ".ports[] | select(.name == \"$1\") | $2"; }

# A router port is sent every group, as a port whose filter is full would be.
joins_are_limited() {
	bp sw mcast attach p1 p2 p3 "$@"
	bp sw mcast attach p2 p3 --router
	bp sw mcast attach p2 --allow-join 239.1.0.0/16,ff05::/16
	gives 239.1.2.3 20 20
	gives ff05::3 20 20
	gives 239.2.2.3 0 20
	gives ff08::3 0 20
	gives 224.0.0.251 20 20
	port_holds p2 '.deliveries_forbidden == 40'
}

sends_are_limited() {
	bp sw mcast attach p1 p2 p3 "$@"
	bp sw mcast attach p1 --allow-send 239.1.0.0/16
	bp sw mcast join 239.1.2.3 p2 p3
	bp sw mcast join 239.2.2.3 p2 p3
	gives 239.1.2.3 20 20
	gives 239.2.2.3 0 0
	gives 224.0.0.251 20 20
	port_holds p1 '.sends_forbidden == 20'
}

@test "TC: a port gets only the groups that it may join" { joins_are_limited --mode tc; }

@test "XDP: a port gets only the groups that it may join" {
	xdp_ready h1 h2 h3
	joins_are_limited --mode xdp
}

@test "the same holds for the copies that a bridge makes" {
	bridge_ports
	on sw nft 'add table bridge wall; add chain bridge wall pass { type filter hook forward priority 0; };
		add rule bridge wall pass counter'
	joins_are_limited --mode tc
	port_holds p1 '.bridged_packets >= 80'
}

@test "TC: a port of a bridge sends only to the groups that it may" {
	bridge_ports
	sends_are_limited --mode tc
}

@test "XDP: a port sends only to the groups that it may" {
	xdp_ready h1 h2 h3
	sends_are_limited --mode xdp
}

@test "a false positive gives a port no group that it may not join" {
	bp sw mcast attach p1 p2 p3 --mode tc --bits 8 --hashes 1
	printf '239.1.0.%s,p2\n' {1..200} | bp sw mcast load - 2>/dev/null
	bp sw mcast join 239.2.2.3 p3
	holds "$(bp sw --json mcast query 239.2.2.3)" '.false_positives == ["p2"]'
	gives 239.2.2.3 20 20

	bp sw mcast attach p2 --allow-join 239.1.0.0/16
	holds "$(bp sw --json mcast query 239.2.2.3)" '.ports == ["p3"]'
	gives 239.2.2.3 0 20
	refused 1 "p2 may not join 239.2.2.3" -- bp sw mcast join 239.2.2.3 p2
}

@test "the rights of a followed bridge bind a later guest, until they are lifted" {
	on sw ip link add br0 up type bridge mcast_snooping 0
	bp sw mcast follow br0 --allow-send none
	for n in 1 2 3; do on sw ip link set "p$n" master br0; done
	bp sw reload
	bp sw mcast join 239.2.2.3 p2 p3
	gives 239.2.2.3 0 0
	bp sw mcast follow br0 --allow-send all
	gives 239.2.2.3 20 20
}
