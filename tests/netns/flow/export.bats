#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# IPFIX to the real nfcapd, on the loopback of the switch's namespace.

load ../../support/assert
load ../../support/daemon

SWITCH=198.18.0.100
COLLECTOR=127.0.0.1:4739

setup() {
	lab_open
	node_add sw
	host_add sw 1
	on sw ip address add $SWITCH/16 dev p1
	mkdir "$LAB/flows"
}

teardown() { lab_close; }

collector_socket() { on sw ss -Hlun "sport = 4739"; }
is_listening() { [[ $(collector_socket) ]]; }
has_read_all() { [[ $(collector_socket | awk '{print $2}') == 0 ]]; }

collector_start() {
	spawn nfcapd sw nfcapd -b 127.0.0.1 -p 4739 -B 4000000 -t 3600 -w "$LAB/flows"
	wait_for 5 is_listening
}

# collected [FILTER]: the records of a collector that has stopped, as JSON.
collected() { TZ=UTC nfdump -R "$LAB/flows" -o json "$@"; }

collector_stop() {
	wait_for 5 has_read_all
	stop nfcapd
}

metric() { scrape | awk -v name="bloomplane_flow_$1" '$1 == name { print $2 }'; }
metric_reaches() { (($(metric "$1") >= $2)); }
queue_has_room() { holds "$(metric queue_fill_ratio)" '. < 0.8' >/dev/null; }

serve() {
	write_config <<<"metrics: {listen: 127.0.0.1:9747}"
	daemon_start --config "$LAB/config.yaml"
}

# Nothing else is sent then, so the records are the test's own.
silence_ipv6() { on h1 sysctl -qw net.ipv6.conf.eth0.disable_ipv6=1; }

@test "flow read exports every packet, with its times and flags, in small datagrams" {
	"$TOOLS/flow_trace" "$LAB/trace.pcap" --flows 1500 --packets 50000
	on sw ip link set lo mtu 1280
	collector_start
	capture wire sw lo "greater 1295 or ip[6:2] & 0x3fff != 0"
	bp sw --json flow read "$LAB/trace.pcap" --ipfix $COLLECTOR --active-timeout 10s >"$LAB/read.json"
	collector_stop
	captured wire 0
	holds "$(collected | cat "$LAB/read.json" - | jq -s '.[0] as $read | .[1] | {
		records: (length - $read.ipfix.records),
		packets: (map(.in_packets) | add), bytes: ((map(.in_bytes) | add) - $read.totals.bytes),
		sampled: (map(.sampled) | unique), flows: (map(.src4_addr) | unique | length),
		flags: (map(select(.proto == 6) | .tcp_flags) | unique),
		largest: map(select(.src4_addr == "10.0.0.0")) | length,
		first: (map(.first) | min), first_ms: ([$read.flows[].start_ms] | min) }')" '
		.records == 0 and .packets == 50000 and .bytes == 0 and .sampled == [0] and
		.flows == 1500 and .flags == ["...A...."] and .largest > 1 and
		.first == (.first_ms / 1000 | floor | todate | rtrimstr("Z")) + "." + (.first_ms | tostring)[-3:]'
}

@test "flow read is not held up by a dead collector, and says so" {
	"$TOOLS/flow_trace" "$LAB/trace.pcap" --flows 1500 --packets 5000
	run -0 bp sw flow read "$LAB/trace.pcap" --ipfix $COLLECTOR --ipfix-rate 64kbit --top 1
	contains "$output" "did not reach $COLLECTOR"
}

@test "a collector that starts late gets the flows that waited, with their interfaces" {
	silence_ipv6
	on sw ip address add 2001:db8::100/64 dev p1 nodad
	bp sw flow attach p1 --direction both --ipfix $COLLECTOR --idle-timeout 200ms
	serve
	send h1 $SWITCH --size 100
	send sw ff05::1 --interface p1 --port 6000 --count 7
	wait_for 5 logged "no collector listens"
	equals "$(metric ipfix_up)" 0
	collector_start
	wait_for 10 metric_reaches ipfix_records_total 2
	stop daemon
	collector_stop

	local index
	index=$(on sw ip -json link show p1 | jq '.[0].ifindex')
	holds "$(collected 'dst port 5001')" "(map(.in_packets) | add) == 20 and
		(map(.in_bytes) | add) == 2560 and .[0].input_snmp == $index and
		(.[0].first[:19] + \"Z\" | fromdate - now | fabs) < 600"
	holds "$(collected 'dst port 6000')" "(map(.in_packets) | add) == 7 and
		.[0].dst6_addr == \"ff05::1\" and .[0].output_snmp == $index"
}

@test "a running flow is exported at each active timeout, and a killed daemon repeats nothing" {
	collector_start
	bp sw flow attach p1 --ipfix $COLLECTOR --active-timeout 100ms
	for _ in 1 2 3; do
		serve
		send h1 $SWITCH --count 300 --interval 1ms
		wait_for 10 metric_reaches ipfix_records_total 2
		stop daemon KILL
		send h1 $SWITCH --count 50 --port 6000
	done
	serve
	stop daemon
	collector_stop
	holds "$(collected 'dst port 5001')" '(map(.in_packets) | add) == 900 and length >= 9'
	holds "$(collected 'dst port 6000')" '(map(.in_packets) | add) == 150'
}

@test "detaching exports what was still being counted" {
	collector_start
	bp sw flow attach p1 --ipfix $COLLECTOR
	serve
	wait_for 5 logged "serving flow"
	send h1 $SWITCH
	bp sw flow detach
	wait_for 10 logged "stopped serving flow"
	collector_stop
	holds "$(collected 'dst port 5001')" 'map(.in_packets) == [20]'
}

@test "with a dead collector, old records give way and new flows are still found" {
	"$TOOLS/flow_trace" "$LAB/trace.pcap" --flows 1000 --packets 1000
	bp sw flow attach p1 --ipfix $COLLECTOR --discovery-only --queue 64KiB
	serve
	on h1 tcpreplay --quiet --intf1=eth0 --topspeed "$LAB/trace.pcap" >/dev/null 2>&1
	wait_for 10 metric_reaches ipfix_dropped_records_total 100
	# Those may have gone half-way through the replay, whose rest then filled the queue again.
	wait_for 10 queue_has_room
	send h1 $SWITCH
	holds "$(bp sw --json flow show)" 'any(.flows[]; .dport == 5001) and .totals.released_packets >= 100'
}
