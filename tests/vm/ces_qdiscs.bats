#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# ces steers the packets that keep their slot, and no others, into a qdisc's first queue.

load ../support/assert

setup() {
	lab_open
	node_add sw
	host_add sw 1
	on sw sysctl -qw net.ipv6.conf.p1.disable_ipv6=1
	on sw ip address add 198.18.0.99/16 dev p1
	# ARP has a priority of its own, and would be counted.
	on h1 ip link set eth0 arp off address 02:00:00:00:00:01
	on sw ip neighbour add 198.18.0.1 lladdr 02:00:00:00:00:01 dev p1
}

teardown() { lab_close; }

qdiscs() { on sw tc -s -j qdisc show dev p1; }

# serve ATTACH_FLAG...: sends a served flow and another, and sets ON_TIME to what ces counted.
serve() {
	holds "$(bp sw --json ces attach p1 "$@")" '.ports[0].priority_acts'
	bp sw ces add p1 --dport 5001 --period 50ms --size 64 --strict
	listen h1 h1 198.18.0.1
	send sw 198.18.0.1 --interface p1 --interval 50ms --count 30
	send sw 198.18.0.1 --interface p1 --interval 50ms --count 10 --port 5002
	heard h1 30
	ON_TIME=$(bp sw --json ces show | jq '.circuits[0].priority_packets')
	((ON_TIME > 0))
}

add_prio() {
	on sw tc -batch - <<-END
		qdisc add dev p1 root handle 1: prio
		qdisc add dev p1 parent 1:1 handle 10: pfifo
		qdisc add dev p1 parent 1:2 handle 20: pfifo
	END
}

# split_between CLASS CLASS: the first got the packets on time, and the second the rest.
split_between() {
	holds "$(qdiscs)" "[(\"$1\", \"$2\") as \$class | .[] | select(.parent == \$class).packets] ==
		[$ON_TIME, 40 - $ON_TIME]"
}

top_tin_has_them() {
	holds "$(qdiscs)" ".[] | select(.kind == \"cake\") | [.tins[].sent_packets] |
		last == $ON_TIME and add == 40"
}

@test "prio: into the first band" {
	add_prio
	serve
	split_between 1:1 1:2
}

@test "cake: into the top tin" {
	on sw tc qdisc add dev p1 root cake bandwidth 10mbit diffserv4
	serve
	top_tin_has_them
}

@test "cake: into the top tin by the mark" {
	on sw tc qdisc add dev p1 root cake bandwidth 10mbit fwmark 0xf0
	serve --mark 0x30
	top_tin_has_them
}

@test "with --rate, the rest goes through fq_codel" {
	serve --rate 10mbit
	split_between ce5:10 ce5:20
	holds "$(qdiscs)" 'any(.parent == "ce6:1" and .kind == "fq_codel")'
}

@test "a qdisc that would ignore the priority is named" {
	for qdisc in "cake besteffort" fq_codel; do
		# shellcheck disable=SC2086
		on sw tc qdisc replace dev p1 root $qdisc
		run -0 bp sw ces attach p1
		contains "$output" "(${qdisc% *}) would ignore the priority"
	done
}
