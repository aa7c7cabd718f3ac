#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Real sockets on a link at twice its load. Only packets that left on time are owed anything, so a
# sender that a busy machine delays does not fail a test.

load ../../support/assert
load ../../support/ces

setup() { ces_link_open; }
teardown() { lab_close; }

congest() { ces_load --calls 5 --bulk 20mbit --duration 1s "$@"; }
circuit() { bp sw --json ces show | jq ".circuits[] | select(.name == \"$1\")"; }

PUNCTUAL='.locked > 20'
LOSSLESS='.locked_lost == 0'
PROTECTED="$PUNCTUAL and $LOSSLESS"
CONGESTED='.bulk.lost > .bulk.sent / 5'

# A run in which the sender was hardly ever on time shows nothing, and is repeated.
calls_are_protected() {
	for _ in 1 2 3 4 5; do
		result=$(congest "$@")
		holds "$result" ".calls | $LOSSLESS"
		holds "$result" ".calls | $PUNCTUAL" >/dev/null && break
	done
	holds "$result" "(.calls | $PROTECTED) and $CONGESTED"
}

@test "calls and an E1 lose nothing to bulk traffic that is marked EF too" {
	ces_shape ces
	holds "$(congest --circuits 1)" "(.calls | $PROTECTED) and (.circuits | $PROTECTED) and $CONGESTED"
	holds "$(circuit calls)" '.packets == 250 and .priority_packets > 20 and .refused_packets == 0'
}

@test "behind DSCP priority the same calls do lose" {
	ces_shape dscp
	holds "$(congest)" '.calls.locked_lost > 0'
}

@test "bulk gets the link while the circuits are idle" {
	ces_shape ces
	holds "$(ces_load --bulk 9mbit)" '.bulk.lost < .bulk.sent / 10'
	holds "$(ces_load --bulk 20mbit)" '.bulk.bps < 10.3e6'
}

@test "periods are learnt" {
	bp sw ces attach p1 --rate 10mbit
	bp sw ces add --name any --dport 5004-5006
	calls_are_protected --lock 10
	holds "$(circuit any)" '.learning_packets >= 10 and .period_us == null'
}

@test "the verdict acts in the user's tbf over pfifo_fast" {
	on sw tc qdisc add dev p1 root handle 1: tbf rate 10mbit burst 4k latency 50ms
	on sw ip link set p1 txqueuelen 40
	on sw tc qdisc add dev p1 parent 1:1 pfifo_fast
	equals "$(bp sw ces attach p1 2>&1)" ''
	bp sw ces add --preset g711 --dport 5004
	calls_are_protected
}

@test "the verdict acts in the user's htb, by class and by DSCP" {
	ces_shape dscp
	bp sw ces attach p1 --dscp cs7
	bp sw ces add --preset g711 --dport 5004
	on sw tc filter del dev p1 parent 1:
	on sw tc filter add dev p1 parent 1: protocol ip u32 match ip dsfield 0xe0 0xfc flowid 1:10
	calls_are_protected
	on sw tc filter del dev p1 parent 1:
	equals "$(bp sw ces attach p1 --dscp off --priority 1:10 2>&1)" ''
	calls_are_protected
}

@test "a full budget admits no more calls" {
	bp sw ces attach p1 --rate 10mbit --budget 180kbit
	bp sw ces add --name calls --preset g711 --dport 5004
	ces_load --calls 5 >/dev/null
	holds "$(circuit calls)" '.priority_packets <= 2 * 49 and .refused_packets >= 3 * 49'
}

@test "IPv6 datagrams with a rewritten DSCP still reach their socket" {
	on sw ip address add 2001:db8::fe/64 dev p1 nodad
	on sw ethtool -K p1 tx off >/dev/null
	bp sw ces attach p1 --rate 10mbit --dscp ef
	bp sw ces add --name six --dst 2001:db8::/64 --period 20ms
	listen h1 h1 2001:db8::1
	capture marked h1 eth0 'ip6 and udp and ip6[0:2] & 0x0fc0 = 0x0b80'
	send sw 2001:db8::1 --interface p1 --interval 20ms --count 30
	heard h1 30
	holds "$(circuit six)" '.priority_packets > 0'
	captured marked "$(circuit six | jq .priority_packets)"
}
