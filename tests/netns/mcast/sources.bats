#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Static joins of one source. The listeners take any source, so only the switch decides.

load ../../support/assert

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4 5
}

teardown() { lab_close; }

# serves_by_source GROUP PREFIX: hN sends from PREFIX followed by N.
serves_by_source() {
	local n
	bp sw mcast join "$1" p3 p4 --source "${2}1"
	bp sw mcast join "$1" p5
	for n in 3 4 5; do listen "h$n" "h$n" "$1"; done
	send h1 "$1"
	for n in 3 4 5; do heard "h$n" 20; done

	bp sw mcast join "$1" p4 --source "${2}2"
	bp sw mcast leave "$1" p4 --source "${2}1"
	for n in 3 4 5; do listen "h$n" "h$n" "$1"; done
	send h2 "$1"
	heard h3 0
	heard h4 20
	heard h5 20
	holds "$(bp sw --json mcast query "$1" --source "${2}1")" '.members == ["p3", "p5"] and .ports == .members'
	holds "$(bp sw --json mcast query "$1")" '.members == ["p5"] and .ports == .members'
}

@test "TC: a port gets only the sources that it joined" {
	bp sw mcast attach p{1..5} --mode tc
	serves_by_source 232.1.1.1 198.18.0.
	serves_by_source ff3e::8000:1 2001:db8::
}

@test "XDP: the same, outside the source-specific range too" {
	xdp_ready h{1..5}
	bp sw mcast attach p{1..5} --mode xdp
	serves_by_source 239.1.1.1 198.18.0.
	holds "$(bp sw --json mcast show)" '.ports[0].xdp_packets == 20'
}

@test "sources outlast tuning and a resize" {
	bp sw mcast attach p{1..5} --mode tc
	bp sw mcast join 232.1.1.1 p3 --source 198.18.0.1
	bp sw mcast join 232.1.1.1 p4 --source 198.18.0.2
	bp sw mcast tune
	holds "$(bp sw --json mcast query 232.1.1.1 --source 198.18.0.1)" '.ports == ["p3"]'
	bp sw mcast attach p1 --groups 1000
	holds "$(bp sw --json mcast query 232.1.1.1 --source 198.18.0.2)" '.ports == ["p4"]'
}

@test "a source that cannot send to the group is refused, and changes nothing" {
	bp sw mcast attach p1 p2
	refused 1 "--source is '2001:db8::1'" "other IP version" -- bp sw mcast join 232.1.1.1 p1 --source 2001:db8::1
	refused 1 "from which nothing is sent" -- bp sw mcast join 232.1.1.1 p1 --source 0.0.0.0
	refused 1 "from which nothing is sent" -- bp sw mcast query 232.1.1.1 --source 239.1.1.1
	refused 1 "the host cannot join one source" -- bp sw mcast join 232.1.1.1 p1 host --source 198.18.0.1
	holds "$(bp sw --json mcast show)" '.groups == 0'
}
