#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The release's circuits, counts and qdiscs, under this build.

load release
load ../support/ces

setup_file() { release_prepare; }

setup() {
	release_require
	ces_link_open
}

teardown() { lab_close; }

circuit() { bp sw --json ces show | jq ".circuits[] | select(.name == \"$1\")"; }

@test "circuits get a schedule unless they name u or v, and keep their counts" {
	host_add sw 2
	old bp sw ces attach p2 p1 --rate 10mbit
	old bp sw ces add p1 --name calls --dport 5001 --period 100ms --size 100 --flows 3
	old bp sw ces add p2 --name paper --period 20ms --filters 7
	send sw 198.18.0.1 --interface p1 --count 3 --interval 100ms
	before=$(old circuit calls)

	bp sw reload
	keeps "$(jq 'del(.slot_ns, .filters, .hash_groups, .filter_bytes)' <<<"$before")" "$(circuit calls)"
	holds "$(circuit paper)" '.port == "p2" and .strict and .filters == 7'
	contains "$(on sw tc qdisc show dev p1)" 'tbf ce6: parent ce5:20'
	send sw 198.18.0.1 --interface p1 --count 4
	holds "$(circuit calls)" ".priority_packets == $(jq .priority_packets <<<"$before") + 4"
	bp sw ces detach
	contains "$(on sw tc qdisc show dev p1)" noqueue
}

@test "a config that fills the default memory with calls still fits" {
	old bp sw ces attach p1
	old bp sw ces add --preset g711 --dst 10.0.0.0/8 --flows 100000
	old bp sw ces add --dst 11.0.0.0/8
	old bp sw showconf >"$LAB/config.yaml"
	old bp sw ces detach
	bp sw apply "$LAB/config.yaml"
	holds "$(bp sw --json ces show)" '.filter_bytes == 7 * 1024 * 1024 and (.circuits | length == 2)'
}
