#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Source filters, with Linux hosts: h1 and h2 send to one group, and h3 and h4 choose between them.

load ../../support/assert
load ../../support/snoop

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
}

teardown() { lab_close; }

# use GROUP PREFIX: a host's address is the prefix and its number.
use() { GROUP=$1 PREFIX=$2; }

# await_sources "PORT..." "PORT...": those that get h1's stream, and h2's.
await_sources() {
	await_members "$GROUP" "$1" --source "${PREFIX}1"
	await_members "$GROUP" "$2" --source "${PREFIX}2"
}

# wires_carry H3 H4: of 20 datagrams from h1 and 7 from h2, so many are on each host's wire.
wires_carry() {
	capture wire3 h3 eth0 "udp and dst $GROUP"
	capture wire4 h4 eth0 "udp and dst $GROUP"
	send h1 "$GROUP"
	send h2 "$GROUP" --count 7
	captured wire3 "$1"
	captured wire4 "$2"
}

includes_and_excludes() {
	listen only h3 "$GROUP" --source "${PREFIX}1"
	listen but h4 "$GROUP" --exclude "${PREFIX}1"
	await_sources p3 p4
	wires_carry 20 7
	heard only 20
	heard but 7
	await_sources "" ""
}

@test "IGMPv3 in TC: a host's wire has only the sources that it includes, or does not exclude" {
	switch_start p1 p2 p3 p4
	use 232.1.2.3 198.18.0.
	includes_and_excludes
}

@test "MLDv2 in XDP: the same" {
	xdp_ready h1 h2 h3 h4
	bp sw mcast attach p1 p2 p3 p4 --mode xdp
	snoop_start
	use ff3e::8000:1 2001:db8::
	includes_and_excludes
	port_shows p1 '.xdp_packets == 20'
}

@test "a stream is whole while other sockets of its host widen and narrow the port's filter" {
	switch_start p1 p2 p3 p4
	use 239.1.2.3 198.18.0.
	listen steady h3 "$GROUP" --source 198.18.0.1
	await_sources p3 ""
	spawn stream h1 "$TOOLS/stream" send "$GROUP" --count 1000000 --interval 1ms
	for flag in --source=198.18.0.2 --exclude=198.18.0.1 --interface=eth0; do
		listen other h3 "$GROUP" --port 5002 "$flag"
		await_sources p3 p3
		stop other
		await_sources p3 ""
	done
	await_queries h3 5
	stop stream
	heard steady "$(jq .sent "$LAB/stream.out")"
}

@test "a source that one host blocks is asked for, and kept for another on the same port" {
	bp sw mcast attach p1 p2 p3 p4
	snoop_start querier=false query-interval=125s
	use 232.1.2.3 198.18.0.
	capture joins sw p3 'igmp[0] == 0x22'
	listen only h3 "$GROUP" --source 198.18.0.1
	await_frames joins 2
	capture asked h3 eth0 "igmp[0] == 0x11 and dst $GROUP"
	speak h3 report "$GROUP" --type allow --sources 2
	speak h3 report "$GROUP" --type block --sources 2
	await_frames asked 1
	await_sources p3 ""
	equals "$(decode asked -e igmp.checksum.status -e igmp.saddr)" "1 198.18.0.1,198.18.0.2"
	holds "$(port_state p3)" '.snooping.joins == 2 and .snooping.leaves == 1'
}

@test "filters outlive the daemon, and the next one keeps them and ends them" {
	bp sw mcast attach p1 p2 p3 p4
	snoop_start
	use 232.1.2.3 198.18.0.
	listen only h3 "$GROUP" --source 198.18.0.1
	listen but h4 "$GROUP" --exclude 198.18.0.1
	await_sources p3 p4
	stop daemon KILL
	wires_carry 20 7
	snoop_start
	await_queries h3 5
	wires_carry 20 7
	stop daemon KILL
	stop only
	stop but
	snoop_start
	wait_for 5 port_shows p4 '.learnt == 0'
	await_sources "" ""
}
