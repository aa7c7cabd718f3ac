#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The parts of ces that need no root: replay, simulate, and what is refused before attaching.

load ../support/assert

ces() { "$BLOOMPLANE" --json --seed 1 ces "$@"; }
strictly() { ces "$@" --strict; }

# pcap: from lines of "MICROSECONDS SPORT DPORT PAYLOAD", in any order, to a capture of headers.
pcap() {
	sort -n | awk '
		function le(n) { return sprintf("%02X%02X%02X%02X", n % 256, n / 256 % 256,
			n / 65536 % 256, n / 16777216) }
		BEGIN { printf "D4C3B2A1020004000000000000000000FFFF000001000000" }
		{
			printf "%s%s%s%s", le(1700000000 + int($1 / 1e6)), le($1 % 1e6), le(42), le(42 + $4)
			printf "0200000000020200000000010800" "4500%04X0000000040110000", 28 + $4
			printf "C612000%dC612000%d%04X%04X%04X0000", 1 + ($2 > $3), 2 - ($2 > $3), $2, $3, 8 + $4
		}' | basenc --base16 --decode
}

# call PERIOD SPORT DPORT: three spurts of 400 packets, with up to 1 ms of jitter. One packet in 40
# is 6 to 7 ms late, one in 150 is lost, and the pauses last 9 s.
call() {
	awk -v period="$1" -v sport="$2" -v dport="$3" 'BEGIN {
		for (i = 0; i < 1200; i++) {
			at = sport + i * period + int(i / 400) * 9e6 + (i * 7919 + sport) % 1000
			if (i % 150 != 75)
				print at + (i % 40 == 20) * 6000, sport, dport, 12 + period / 125
		}
	}'
}

signalling() {
	local at
	for at in 0 3100 180000 2400000 2400900 41000000; do echo "$at 5060 5061 600"; done
	for at in 5 10 15 20 25 30; do echo "${at}000000 4001 6001 80"; done
}

setup_file() {
	export CALLS=$BATS_FILE_TMPDIR/calls.pcap
	{ call 20000 4000 6000 && call 20000 6000 4000 && call 30000 4002 6002 && signalling; } |
		pcap >"$CALLS"
}

# flow JSON SPORT
flow() { jq ".flows[] | select(.sport == $2)" <<<"$1"; }

@test "by default, no packet of a call misses priority" {
	for flags in '' '--period 20ms' '--period 20ms --tolerance 3ms --burst 1'; do
		# shellcheck disable=SC2086
		holds "$(ces replay "$CALLS" --filter 'udp port 4000 or udp port 4002' $flags)" \
			'.flows | length == 3 and all(.priority_packets == 1192 and .reason == null)'
	done
}

# sender NAME: the recorded timing of a real program, as a capture.
sender() { awk '{ print $1, 4000, 5004, $2 }' "$BATS_TEST_DIRNAME/ces-senders/$1.txt" | pcap; }

# all_served NAME FLAG...
all_served() {
	holds "$(sender "$1" | ces replay - "${@:2}")" '.flows[0] | .packets > 40 and .priority_ratio == 1'
}

@test "ffmpeg and ptp4l are served by their presets" {
	all_served g711 --preset g711
	all_served opus --preset g711
	all_served opus --preset opus
	all_served l24 --preset aes67
	all_served l24-default --preset aes67
	all_served g711-default --preset g711 --burst 16
	all_served ptp-event --preset ptp
	all_served ptp-general --preset ptp
	for name in g711 opus ptp-event; do all_served $name; done
	holds "$(sender l24 | ces replay - --preset aes67 --strict)" '.flows[0].priority_ratio < 0.1'
}

@test "replay says why they miss, and its remedy serves them" {
	for file in "$BATS_TEST_DIRNAME"/ces-senders/*.txt; do
		name=$(basename "$file" .txt)
		missed=$(sender "$name" | ces replay - --period 2s | jq '.flows[0]')
		holds "$missed" '.reason == "ahead of the schedule" and .advice.burst < 100'
		read -ra flags < <(jq -r .remedy <<<"$missed")
		all_served "$name" "${flags[@]}"
	done
	contains "$(sender l24 | "$BLOOMPLANE" ces replay - --preset g711)" 'above the size' \
		'us --tolerance ' ' --burst ' ' --size 300'
	holds "$(flow "$(ces replay "$CALLS" --period 20ms --flows 1)" 6000)" \
		'.reason == "the circuit is full" and .remedy == "more --flows"'
	holds "$(seq -f '%.0f 1 2 172' 0 10 9999 | pcap | ces replay -)" \
		'.flows[0] | .priority_ratio < 0.02 and .advice == null and (.remedy | test("faster"))'
}

@test "periods of seconds are kept, and gaps that alternate are learnt" {
	holds "$(seq -f '%.0f 1 2 64' 0 2e6 99e6 | pcap | ces replay - --period 2s --burst 1)" \
		'.flows[0].priority_packets == 50'
	holds "$(seq -f '%.0f 1 2 64' 0 1e6 99e6 | pcap | ces replay - --period 2s --burst 1)" \
		'.flows[0].priority_packets | . >= 50 and . <= 53'
	holds "$({ seq -f '%.0f 1 2 64' 0 4e4 9e6 && seq -f '%.0f 1 2 64' 13e3 4e4 9e6; } | pcap |
		ces replay -)" '.flows[0] | .priority_ratio == 1 and .period_us == 20000'
}

@test "in strict slots, calls lose priority while their period is learnt and after a loss" {
	result=$(strictly replay "$CALLS")
	holds "$result" '.flows | length == 5'
	for sport in 4000 6000 4002; do
		holds "$(flow "$result" $sport)" '.packets == 1192 and .priority_packets == 1192 - 3 * 3 - 8'
	done
	holds "$(flow "$result" 6000)" '.src == "198.18.0.2" and .dst == "198.18.0.1" and .dport == 4000'
	holds "$(flow "$result" 4000)" '(.period_us - 20000 | fabs) < 100 and (.jitter_us - 6500 | fabs) < 1000'
	holds "$(flow "$result" 4002)" '(.period_us - 30000 | fabs) < 100'
	holds "$(flow "$result" 5060)" '.priority_packets == 0 and .period_us == null'
	holds "$(flow "$result" 4001)" '.packets == 6 and .priority_packets == 0'
}

@test "in strict slots, a declared period and tolerance are held to" {
	# A late packet is off its slot, and the next one comes too early for the slot that it reserved.
	holds "$(flow "$(strictly replay "$CALLS" --period 20ms --tolerance 3ms)" 4000)" \
		'.priority_packets == 1192 - 3 - 8 - 2 * 30 and .period_us == 20000'
	result=$(strictly replay "$CALLS" --period 20ms)
	holds "$(flow "$result" 4000)" '.priority_packets == 1192 - 3 - 8'
	holds "$(flow "$result" 4002)" '.priority_ratio < 0.03'
	holds "$(flow "$(strictly replay "$CALLS" --tolerance 3ms)" 4002)" \
		'.priority_packets == 1192 - 9 - 8 - 2 * 30'
}

@test "a preset's size follows the period, and a budget admits the first flows" {
	holds "$(flow "$(ces replay "$CALLS" --preset g711)" 4002)" '.oversize_packets == 1192'
	holds "$(flow "$(ces replay "$CALLS" --preset g711 --period 30ms)" 4002)" '.priority_ratio > 0.99'
	result=$(ces replay "$CALLS" --preset g711 --budget 100kbit)
	holds "$(flow "$result" 4000)" '.priority_ratio > 0.99'
	holds "$(flow "$result" 6000)" '.refused_packets == 1192 - 3' # but its spurts' first
}

@test "a flow at ten times its rate gets its rate and a burst, or in strict slots T/(T-d) times" {
	result=$(seq -f '%.0f 1 2 172' 0 2000 2999999 | pcap | ces replay - --preset g711 --burst 8)
	holds "$result" '.flows[0].priority_packets | . >= 150 and . <= (150 + 8) * 33 / 32 + 1'
	result=$(seq -f '%.0f 1 2 172' 0 2000 2999999 | pcap | strictly replay - --period 20ms --tolerance 5ms)
	holds "$result" '.flows[0] | .packets == 1500 and .priority_packets <= 200 and .too_soon_packets > 1000'
}

@test "terms that cannot be kept are refused" {
	refused 2 'window cannot hold a period of 4001ms' 4s -- ces replay "$CALLS" --period 4001ms
	refused 2 'cannot hold a min-period of 101ms' 100ms -- ces add --min-period 101ms
	refused 2 'cannot hold a catch-up of 1s' 512ms -- ces add --period 125us --catch-up 1s
	refused 2 'strict slots allow no burst' -- ces add --preset g711 --strict --burst 2
	refused 2 4096 -- ces add --burst 4097
	refused 2 'window cannot hold a period of 100us' -- ces add --period 100us
	refused 2 'tolerance of 10ms is half the period' -- ces add --preset g711 --tolerance 10ms
	refused 2 'half the longest period' -- ces replay "$CALLS" --tolerance 50ms
	refused 2 'cannot hold a period of 100ms to a tolerance of 20us' -- \
		strictly add --period 100ms --tolerance 20us
	refused 2 'more filters or hash-groups' -- ces add --period 20ms --filters 2 --hash-groups 2
	refused 2 'need a declared period' -- ces add --filters 2
}

@test "flows and settings that make no sense are refused" {
	refused 2 "dport is '9-1'" -- ces add --dport 9-1
	refused 2 "'70000'" -- ces add --sport 1-70000
	refused 2 "dport is '-5'" -- ces add --dport -5
	refused 2 'one IP version' -- ces add --src 10.0.0.0/8 --dst 2001:db8::1
	refused 2 'label names a circuit by itself' -- ces add --label 16 --dport 1
	refused 2 'cannot name a circuit' -- ces add --name $'a\nb'
	refused 2 "dscp is 'gold'" -- ces attach lo --dscp gold
	refused 2 'more than the rate' -- ces attach lo --rate 1mbit --budget 2mbit
	refused 2 'priority is for your own qdisc' -- ces attach lo --rate 1mbit --priority 6
	refused 2 "circuit's name" -- ces del
}

@test "the figures have the paper's shapes" {
	result=$(ces simulate --trials 2)
	holds "$result" '.figures[0].rows | all(.hashes == 4 * .hash_groups)'
	holds "$result" '.figures[1].rows | .[0].waste == 0.5 and .[2].waste == 0.2 and .[6].waste == 0'
	holds "$result" '.figures[2].rows | all((.u1 / .formula - 1 | fabs) < 0.02 and .u64 > .u1)'
	holds "$result" '.figures[2].rows | .[5].u64 > 2 * .[0].u64'
	contains "$("$BLOOMPLANE" ces simulate --figure 6 --format svg)" '<svg' 'Figure 6'
}
