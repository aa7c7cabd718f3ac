#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Export to the real nfcapd, while collectors and the network come and go.

load ../../support/assert
load ../../support/collectors
load ../../support/daemon

SWITCH=198.18.0.100
COLLECTOR=127.0.0.1:4739

setup() {
	lab_open
	node_add sw
	host_add sw 1
	on sw ip address add $SWITCH/16 dev p1
}

teardown() { lab_close; }

collector_start() { nfcapd_start nfcapd sw 4739 -b 127.0.0.1 -B 4000000; }
collector_stop() { nfcapd_stop nfcapd sw 4739; }
collected() { nfcapd_flows nfcapd "$@"; }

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
		full: ($read.ipfix | .records / .datagrams > 13),
		records: (length - $read.ipfix.records),
		packets: (map(.in_packets) | add), bytes: ((map(.in_bytes) | add) - $read.totals.bytes),
		sampled: (map(.sampled) | unique), flows: (map(.src4_addr) | unique | length),
		flags: (map(select(.proto == 6) | .tcp_flags) | unique),
		largest: map(select(.src4_addr == "10.0.0.0")) | length,
		first: (map(.first) | min), first_ms: ([$read.flows[].start_ms] | min) }')" '
		.records == 0 and .packets == 50000 and .bytes == 0 and .sampled == [0] and
		.full and .flows == 1500 and .flags == ["...A...."] and .largest > 1 and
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

@test "a collector that is away misses flows, and holds up no other" {
	silence_ipv6
	collector_start
	nfcapd_start nine sw 2055 -b 127.0.0.1
	bp sw flow attach p1 --ipfix 127.0.0.1:4740 --ipfix $COLLECTOR,192.0.2.99 --netflow9 127.0.0.1 \
		--idle-timeout 100ms
	serve
	send h1 $SWITCH
	wait_for 10 metric_reaches 'collector_records_total{collector="127.0.0.1"}' 1
	wait_for 10 metric_reaches 'collector_dropped_records_total{collector="127.0.0.1:4740"}' 1
	wait_for 10 metric_reaches 'collector_dropped_records_total{collector="192.0.2.99"}' 1
	equals "$(metric ipfix_up) $(metric "collector_up{collector=\"$COLLECTOR\"}")" "0 1"
	contains "$(daemon_log)" "127.0.0.1:4740 (Connection refused)" "192.0.2.99 (Network is unreachable)"
	stop daemon
	collector_stop
	nfcapd_stop nine sw 2055

	local name mac
	mac=$(on h1 ip -json link show eth0 | jq '.[0].address')
	for name in nfcapd nine; do
		holds "$(nfcapd_flows $name 'dst port 5001')" "(map(.in_packets) | add) == 20 and
			.[0].in_src_mac == $mac and (.[0].first[:19] + \"Z\" | fromdate - now | fabs) < 600"
		contains "$(nfdump -R "$LAB/$name" -o 'fmt:%inam' 'dst port 5001')" p1
	done
}

# exports_one PORT: a new flow, and one more record for the collector.
exports_one() {
	local before
	before=$(metric ipfix_records_total)
	send h1 $SWITCH --port "$1" --count 1
	wait_for 10 metric_reaches ipfix_records_total $((before + 1))
}

# renumbered OLD NEW COLLECTOR FLAG
renumbered() {
	node_add far
	cable sw up0 far eth0
	on far ip address add 192.0.2.9/24 dev eth0
	on far ip address add 2001:db8:1::9/64 dev eth0 nodad
	on sw ip address add "$1" dev up0
	nfcapd_start nfcapd far 4739 "$4"
	bp sw flow attach p1 --ipfix "$3" --idle-timeout 50ms --filter udp
	serve
	exports_one 6000
	on sw ip address del "$1" dev up0
	wait_for 10 logged "no collector listens"
	send h1 $SWITCH --port 6001 --count 1
	on sw ip address add "$2" dev up0
	wait_for 10 metric_reaches ipfix_records_total 2
	exports_one 6002
	stop daemon
	nfcapd_stop nfcapd far 4739
	holds "$(collected)" "map([.dst_port, .ip4_router // .ip6_router]) | sort ==
		[[6000, \"${1%/*}\"], [6001, \"${2%/*}\"], [6002, \"${2%/*}\"]]"
}

@test "export goes on from a new IPv4 address" { renumbered 192.0.2.1/24 192.0.2.2/24 192.0.2.9 -4; }

@test "export goes on from a new IPv6 address" {
	renumbered 2001:db8:1::1/64 2001:db8:1::2/64 2001:db8:1::9 -6
}

# The daemon gets files of its own for names, and a name server on its loopback that never answers.
serve_with_names() {
	echo "hosts: files dns" >"$LAB/nsswitch.conf"
	printf 'nameserver 127.0.0.1\noptions timeout:30\n' >"$LAB/resolv.conf"
	spawn mute sw socat -u UDP-RECV:53,bind=127.0.0.1 -
	wait_for 5 is_listening sw 53
	write_config <<<"metrics: {listen: 127.0.0.1:9747}"
	# shellcheck disable=SC2016 # for the inner shell
	spawn daemon sw unshare --mount sh -ec '
		for file in hosts nsswitch.conf resolv.conf; do mount --bind "$0/$file" "/etc/$file"; done
		exec "$@"' "$LAB" "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon --config "$LAB/config.yaml"
	wait_for 10 scrape >/dev/null
}

@test "a collector is followed to its new address, while another's name server is silent" {
	echo "127.0.0.2 moving.test" >"$LAB/hosts"
	collector_start
	bp sw flow attach p1 --ipfix moving.test,silent.test --idle-timeout 50ms --filter udp
	serve_with_names
	send h1 $SWITCH --count 1
	wait_for 10 logged "silent.test (its name is being looked up)"
	wait_for 5 test -s "$LAB/mute.out"
	echo "127.0.0.1 moving.test" >"$LAB/hosts"
	wait_for 10 metric_reaches ipfix_records_total 1
	stop daemon
	collector_stop
	holds "$(collected)" 'map(.dst_port) == [5001]'
}

@test "flow read exports the flows of a pipe that has fallen silent" {
	"$TOOLS/flow_trace" "$LAB/trace.pcap" --flows 1 --packets 1
	mkfifo "$LAB/pipe"
	spawn_ready wire sw "$TOOLS/frames" capture lo "udp[24:2] = 256"
	collector_start
	spawn reader sw "$BLOOMPLANE" flow read "$LAB/pipe" --ipfix $COLLECTOR --idle-timeout 100ms
	exec 7>"$LAB/pipe"
	cat "$LAB/trace.pcap" >&7
	wait_for 10 test -s "$LAB/wire.out"
	stop reader INT
	collector_stop
	holds "$(collected)" 'map(.in_packets) == [1]'
}
