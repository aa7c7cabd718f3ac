#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `flow read` on captures that are written here, byte by byte.

load ../support/assert
load ../support/captures
load ../support/tunnels

setup() { cd "$BATS_TEST_TMPDIR" || return; }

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
	refused 2 "named twice" -- read_json x --ipfix 127.0.0.1:2055 --netflow9 127.0.0.1
	refused 2 "limit of 8" -- read_json x --netflow9 "$(seq -s, -f 127.0.0.%g 9)"
	refused 2 "the filter 'port http and'" "syntax error" -- read_json x --filter "port http and"
}

@test "JSON and CSV agree in every field" {
	trace
	pcap 101 "$UDP6" >six.pcap
	diff <("$BLOOMPLANE" flow read trace.pcap six.pcap --max-flows 500 --seed 1 --format csv | tail -n +2 |
		sed 's/,yes,/,true,/; s/,no,/,false,/') \
		<(read_json trace.pcap six.pcap --max-flows 500 --seed 1 | jq -r '.flows[] | map(tostring) | join(",")')
}

@test "a filter takes what tcpdump takes, on every link" {
	local filter
	trace
	for filter in udp "src net 10.0.1.0/24 and greater 700"; do
		equals "$(flows trace.pcap --filter "$filter")" \
			"$(tcpdump -r trace.pcap -w - "$filter" 2>/dev/null | flows -)"
	done
	pcap 239 "0200000024000900$UDP4" "0a00000038000900$UDP6" >nflog.pcap
	pcap 0 "02000000$UDP4" "1e000000$UDP6" >loop.pcap
	pcap 192 "0000080001000000${MACS}0800$UDP4" "0000080001000000${MACS}86dd$UDP6" >ppi.pcap
	mergecap -w mixed.pcapng nflog.pcap loop.pcap ppi.pcap
	equals "$(flows mixed.pcapng --filter "ip6 and port 53")" "2001:db8::1 2001:db8::2 17 5000 53 3 156"
	refused 2 "cannot be used on Raw IP" -- read_json nflog.pcap --filter "vlan 3"
	refused 2 "cannot be used on Ethernet" -- read_json trace.pcap --filter inbound
}

@test "decap counts the flows inside each tunnel, and per-vlan those of each VLAN" {
	# shellcheck disable=SC2046 # a word for each frame
	pcap 1 $(tunnel_frames) >tunnels.pcap
	equals "$(read_json tunnels.pcap --decap --per-vlan | tunnel_rows)" "$TUNNEL_FLOWS"
	contains "$("$BLOOMPLANE" flow read tunnels.pcap --decap --format csv)" ",end_ms,vlan,tunnel,vni" ",,geneve,3"
	holds "$(read_json tunnels.pcap)" '[.flows[] | select(.src != "198.51.100.1" or has("tunnel")).packets] == [2]'
}
