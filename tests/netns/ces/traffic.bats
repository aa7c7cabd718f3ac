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
	holds "$(circuit any)" '.priority_packets > 200 and .period_us == null'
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
	bp sw ces add --name calls --preset g711 --dport 5004 --catch-up 2s
	ces_load --calls 5 >/dev/null
	# A flow's first packet needs no place.
	holds "$(circuit calls)" '.priority_packets <= 2 * 49 + 5 and .refused_packets >= 3 * 49'
}

# The terms are wide enough for a machine that stalls the senders for a second.
@test "ffmpeg loses nothing and is not reordered, beside a flood in its own circuit" {
	bp sw ces attach p1 --rate 10mbit
	bp sw ces add --name audio --dport 5008-5016 --period 4ms --size 1400 --burst 250 --catch-up 2s
	spawn bulk sw "$TOOLS/ces_load" "$(netns sw)" "$(netns h1)" 198.18.0.1 --bulk 20mbit --duration 60s
	spawn dump h1 tcpdump -lni eth0 -B 16384 --immediate-mode -T rtp udp dst port 5016
	wait_for 10 grep -qs listening "$LAB/dump.err"
	ces_ffmpeg audio 5016 1 'r=48000:samples_per_frame=960 -ac 2 -c:a pcm_s16be -pkt_size 972'
	finish audio
	wait_for 10 awk 'END { exit NR < 200 }' "$LAB/dump.out"
	awk 'NR > 1 && $(NF - 1) != (last + 1) % 65536 { exit 1 } { last = $(NF - 1) }' "$LAB/dump.out"
	holds "$(circuit audio)" '.too_soon_packets > .priority_packets'
}

@test "with --rate, TCP's GSO packets leave frame by frame" {
	longest() {
		spawn sink h1 socat -u TCP-LISTEN:5001,reuseaddr OPEN:/dev/null
		spawn dump h1 tcpdump -lnqi eth0 -s 96 --immediate-mode -c 200 tcp dst port 5001
		wait_for 10 grep -qs listening "$LAB/dump.err"
		head -c 1500K /dev/zero | on sw socat -u - TCP:198.18.0.1:5001,retry=100,interval=0.05
		finish sink
		finish dump
		awk '$NF > most { most = $NF } END { print most }' "$LAB/dump.out"
		rm "$LAB/dump.err"
	}
	bp sw ces attach p1 --rate 40mbit
	holds "$(longest)" '. > 1000 and . <= 1460'
	on sw ip link set p1 mtu 4000
	on h1 ip link set eth0 mtu 4000
	contains "$(bp sw ces show 2>&1)" 'bloomplane reload'
	bp sw reload
	holds "$(longest)" '. > 3000 and . <= 3960'
}

@test "ptp4l has no fault under load" {
	bp sw ces attach p1 --rate 10mbit
	bp sw ces add --name ptp --preset ptp
	spawn bulk sw "$TOOLS/ces_load" "$(netns sw)" "$(netns h1)" 198.18.0.1 --bulk 20mbit --duration 60s
	ces_ptp4l master h1 eth0 --announceReceiptTimeout 8 --tx_timestamp_timeout 1000
	ces_ptp4l slave sw p1 -s --tx_timestamp_timeout 30
	wait_for 30 awk '/master offset/ { n++ } END { exit n < 2 }' "$LAB/slave.out"
	holds "$(circuit ptp)" '.packets > 5 and .priority_packets == .packets'
	run ! grep FAULTY "$LAB/slave.out"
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
