#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# All four engines on the same interfaces: h1 and h2 hang off sw, and sw is cabled to far.

load ../../support/assert

setup() {
	lab_open
	node_add sw far
	host_add sw 1 2
	host_add far 3
	cable sw up0 far eth0
	xdp_ready h1 h2 far
	echo 'graph { sw:up0 -- far:eth0 }' >"$LAB/fabric.dot"
	bp far route attach --topology "$LAB/fabric.dot" --node far
}

teardown() { lab_close; }

attach_all() {
	bp sw flow attach p1 p2
	bp sw ces attach p1 p2
	bp sw ces add p2 --dport 5001 --period 20ms
	bp sw route attach --topology "$LAB/fabric.dot" --node sw --mode "$1"
	bp sw route add 239.2.2.2 --to far
	bp sw mcast attach p1 p2 --mode "$1"
	bp sw mcast join 239.1.1.1 p2
}

# delivers HOST GROUP
delivers() {
	listen "$1" "$1" "$2"
	send h1 "$2"
	heard "$1" 20
}

each_does_its_work() {
	attach_all "$1"
	delivers h2 239.1.1.1
	delivers h3 239.2.2.2
	holds "$(bp sw --json flow show)" \
		'[.flows[] | select(.dport == 5001) | [.dst, .packets]] | sort == [["239.1.1.1", 20], ["239.2.2.2", 20]]'
	holds "$(bp sw --json ces show)" '[.. | .packets? // empty] | max == 20'
}

@test "each engine does its work beside the others, in TC" {
	each_does_its_work tc
}

@test "and in XDP, where a frame that is handed to TC still counts once" {
	each_does_its_work xdp
	holds "$(bp sw --json status)" '.interfaces[0].xdp == ["mcast", "route", "flow"]'
}

@test "engines leave one by one, with their pins, while a stream goes on" {
	attach_all xdp
	listen h2 h2 239.1.1.1
	spawn sender h1 "$TOOLS/stream" send 239.1.1.1 --count 1000000 --interval 500us
	for engine in route ces flow; do
		bp sw $engine detach
		equals "$(find "$(pins sw)" -name "*$engine*")" ""
	done
	stop sender
	heard h2 "$(jq .sent "$LAB/sender.out")"
}

@test "showconf and apply carry all of it to an empty namespace" {
	attach_all tc
	bp sw showconf >"$LAB/all.yaml"
	for engine in mcast route ces flow; do bp sw $engine detach; done
	bp sw apply "$LAB/all.yaml"
	equals "$(bp sw showconf)" "$(<"$LAB/all.yaml")"
	delivers h2 239.1.1.1
	delivers h3 239.2.2.2
}
