#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `flow read` on captures that are written here, byte by byte.

load ../support/assert

MACS=020000000002020000000001
UDP4=450000200001000040110000c0000201c000020213880035000c000061626364
UDP6=60000000000c114020010db800000000000000000000000120010db8000000000000000000000002
UDP6+=13880035000c000061626364
FLOW4="192.0.2.1 192.0.2.2 17 5000 53 1 32"
FLOW6="2001:db8::1 2001:db8::2 17 5000 53 1 52"

setup() { cd "$BATS_TEST_TMPDIR" || return; }

# shellcheck disable=SC2001 # every pair of digits gets a prefix
unhex() { printf '%b' "$(sed 's/../\\x&/g' <<<"$1")"; }

# pcap LINKTYPE HEX...: big-endian, with nanoseconds; each frame is at 1700000000.123456789.
pcap() {
	local frame
	unhex "$(printf 'a1b23c4d0002000400000000000000000000ffff%08x' "$1")"
	for frame in "${@:2}"; do
		unhex "$(printf '6553f100075bcd15%08x%08x%s' $((${#frame} / 2)) $((${#frame} / 2)) "$frame")"
	done
}

read_json() { "$BLOOMPLANE" --json flow read "$@"; }

flows() { read_json "$@" | jq -r '.flows[] | [.src, .dst, .proto, .sport, .dport, .packets, .bytes] | join(" ")'; }

trace() { "$TOOLS/flow_trace" trace.pcap --flows 2000 --packets 100000; }

@test "every link type gives the flow" {
	local type header
	while read -r type header; do
		equals "$type $(pcap "$type" "$header$UDP4" | flows -)" "$type $FLOW4"
	done <<-END
		1 ${MACS}0800
		113 00000001000602000000000100000800
		113 00000001000602000000000100008100000a0800
		276 0800000000000002000100060200000000010000
		101
		228
		0 02000000
		0 00000002
		108 00000002
		9 ff030021
		9 21
		50 0f000800
		51 1100000100220021
		104 0f000800
	END
	equals "$(pcap 0 "1e000000$UDP6" | flows -)" "$FLOW6"
	equals "$(pcap 101 "$UDP6" | flows -)" "$FLOW6"
}

@test "byte order, resolution and format change neither flows nor times" {
	local format
	pcap 1 "${MACS}0800$UDP4" >first.pcap
	holds "$(read_json first.pcap)" '.flows[0].start_ms == 1700000000123'
	for format in pcap nsecpcap modpcap pcapng; do
		editcap -F $format first.pcap other
		equals "$(read_json other | jq -c .flows)" "$(read_json first.pcap | jq -c .flows)"
	done
}

@test "a pcapng file may mix link types, and sections" {
	pcap 1 "${MACS}0800$UDP4" >ethernet.pcap
	pcap 101 "$UDP4" "$UDP6" >raw.pcap
	pcap 105 0000 >wireless.pcap
	mergecap -F pcapng -w mixed.pcapng ethernet.pcap raw.pcap wireless.pcap
	cat mixed.pcapng mixed.pcapng >twice.pcapng
	run -0 --separate-stderr read_json twice.pcapng
	holds "$output" '[.flows[].packets] == [4, 2]'
	# shellcheck disable=SC2154 # set by run
	contains "$stderr" "left out 2 packets" IEEE802_11
}

@test "a cut-off file gives the flows so far and a warning" {
	local file
	pcap 101 "$UDP4" "$UDP4" "$UDP6" >whole.pcap
	editcap -F pcapng whole.pcap whole.pcapng
	for file in whole.pcap whole.pcapng; do
		head -c -9 $file >short
		run -0 --separate-stderr read_json short
		holds "$output" '.cut_off and [.flows[].packets] == [2]'
		contains "$stderr" "short is cut off" "first 2 packets"
	done
}

@test "a short snap length keeps the bytes that were on the wire" {
	pcap 101 "$UDP4" | editcap -s 24 - short.pcapng
	equals "$(flows short.pcapng)" "$FLOW4"
}

@test "what is no capture, or has another link type, is refused by name" {
	pcap 105 0000 >wireless.pcap
	editcap -F pcapng wireless.pcap wireless.pcapng
	: >empty
	printf '\nsome words, and more of them\n' >text
	refused 1 "wireless.pcap has link type IEEE802_11 (105" -- read_json wireless.pcap
	refused 1 "wireless.pcapng has link type IEEE802_11" -- read_json wireless.pcapng
	refused 1 "empty is empty" -- read_json empty
	refused 1 "text is not a pcap" -- read_json text
	refused 1 "cannot open absent" -- read_json absent
	refused 1 "Is a directory" -- read_json .
}

@test "a capture with no packets has no flows" {
	holds "$(pcap 1 | read_json -)" '.flows == [] and .totals.packets == 0'
}

@test "the table, CSV and JSON hold the same flow" {
	pcap 101 "$UDP4" "$UDP6" >two.pcap
	run -0 "$BLOOMPLANE" flow read two.pcap
	equals "$(tr -s ' ' <<<"${lines[2]}")" "192.0.2.1 192.0.2.2 udp 5000 53 1 32 yes"
	contains "$output" "2 seen = 2 counted + 0 uncounted"
	run -0 "$BLOOMPLANE" flow read two.pcap --format csv --top 1
	equals "$output" "src,dst,proto,sport,dport,packets,bytes,exact,tcp_flags,start_ms,end_ms
2001:db8::1,2001:db8::2,17,5000,53,1,52,yes,0,1700000000123,1700000000123"
	holds "$("$BLOOMPLANE" flow read two.pcap --format json --top 1)" \
		'(.flows | length) == 1 and .totals.flows == 2'
}

# shellcheck disable=SC2016 # jq has variables too
@test "past max-flows all are listed, the inexact are marked, and the books balance" {
	trace
	read_json trace.pcap >all.json
	holds "$(<all.json)" '.totals | .flows == 2000 and .inexact_flows == 0 and .counted_packets == 100000'
	holds "$(read_json trace.pcap --max-flows 100 --seed 1 | cat all.json - | jq -s .)" '
		(.[0].flows | map({(.src): .packets}) | add) as $truth | .[1] |
		.totals.flows == 2000 and .totals.uncounted_packets > 0 and
		([.flows[].packets] | add) + .totals.uncounted_packets == 100000 and
		all(.flows[]; .packets == $truth[.src] or (.packets < $truth[.src] and (.exact | not)))'
}

@test "discovery alone lists the flows, and samples fewer packets as t0 grows" {
	trace
	holds "$(read_json trace.pcap --discovery-only --seed 1 --t0 0s)" \
		'.totals | .flows == 2000 and .sample_rate == 1 and .inexact_flows == 2000'
	holds "$(read_json trace.pcap --discovery-only --seed 1)" \
		'.totals.flows == 2000 and .totals.sample_rate < 0.3 and .counters.max_flows == 0'
}

@test "settings that cannot work are refused" {
	local collector
	refused 2 "leave out either" -- read_json x --discovery-only --max-flows 5
	refused 2 "the limit is 1" -- read_json x --first-layer 1MiB --layers 14
	refused 2 "multiple of 64" -- read_json x --first-layer 100
	refused 2 --max-flows -- read_json x --max-flows 0
	for collector in :4739 '[::1' 'a b:1' udp://host:1 host:0 host:65536 host:port host:; do
		refused 2 ipfix -- read_json x --ipfix "$collector"
	done
}
