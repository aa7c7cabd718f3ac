#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The parts of ces that need no root: replay, simulate, and what is refused before attaching.

load ../support/assert

ces() { "$BLOOMPLANE" --json --seed 1 ces "$@"; }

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

@test "by default, calls lose priority only while their period is learnt and after a loss" {
	result=$(ces replay "$CALLS")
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

@test "a declared period and tolerance are held to" {
	# A late packet is off its slot, and the next one comes too early for the slot that it reserved.
	holds "$(flow "$(ces replay "$CALLS" --period 20ms --tolerance 3ms)" 4000)" \
		'.priority_packets == 1192 - 3 - 8 - 2 * 30 and .period_us == 20000'
	result=$(ces replay "$CALLS" --period 20ms)
	holds "$(flow "$result" 4000)" '.priority_packets == 1192 - 3 - 8'
	holds "$(flow "$result" 4002)" '.priority_ratio < 0.03'
	holds "$(flow "$(ces replay "$CALLS" --tolerance 3ms)" 4002)" \
		'.priority_packets == 1192 - 9 - 8 - 2 * 30'
}

@test "a preset's size follows the period, and a budget admits the first flows" {
	holds "$(flow "$(ces replay "$CALLS" --preset g711)" 4002)" '.oversize_packets == 1192'
	holds "$(flow "$(ces replay "$CALLS" --preset g711 --period 30ms)" 4002)" '.priority_ratio > 0.99'
	result=$(ces replay "$CALLS" --preset g711 --budget 100kbit)
	holds "$(flow "$result" 4000)" '.priority_ratio > 0.99'
	holds "$(flow "$result" 6000)" '.refused_packets == 1192'
}

@test "a flow at ten times its rate gets no more than T/(T-d) times" {
	result=$(seq -f '%.0f 1 2 172' 0 2000 2999999 | pcap | ces replay - --period 20ms --tolerance 5ms)
	holds "$result" '.flows[0] | .packets == 1500 and .priority_packets <= 200 and .too_soon_packets > 1000'
}

@test "terms that cannot be kept are refused" {
	refused 2 'window cannot hold a period of 101ms' 100ms -- ces replay "$CALLS" --period 101ms
	refused 2 'window cannot hold a period of 100us' -- ces add --period 100us
	refused 2 'tolerance of 10ms is half the period' -- ces add --preset g711 --tolerance 10ms
	refused 2 'half the longest period' -- ces replay "$CALLS" --tolerance 50ms
	refused 2 'cannot hold a period of 100ms to a tolerance of 20us' -- \
		ces add --period 100ms --tolerance 20us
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
