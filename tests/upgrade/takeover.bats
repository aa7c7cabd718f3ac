#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# This build takes over the release's pins under numbered streams. It may migrate them: the tests
# ask each build only while the pins are its own.

load release

# Each stream's group and its receiver: static members, learnt ones, and one across the fabric.
declare -gA STREAMS=([239.1.1.1]=h2 [ff05::1:1]=h2 [239.1.1.3]=h3 [ff05::1:3]=h3 [239.2.2.2]=h5)

setup_file() { release_prepare; }

setup() {
	release_require
	lab_open
	network_build
	write_config <<<"snooping: {query-interval: 90s, group-limit: 5000}"
}

teardown() { lab_close; }

received() { on h5 cat /proc/net/dev | awk '$1 == "eth0:" { print $3 }'; }
received_more() { (($(received) > $1)); }
flowing() { wait_for 5 received_more $(($(received) + 20)); }

has_learnt() { [[ $(memberships sw | grep -cE '^(239.1.1.3|ff05::1:3) p3') == 2 ]]; }

# release_runs MODE
release_runs() {
	local group
	old engines_attach "$1"
	old bp sw mcast tune
	old daemon_start --config "$LAB/config.yaml"
	for group in "${!STREAMS[@]}"; do listen "$group" "${STREAMS[$group]}" "$group"; done
	old wait_for 10 has_learnt
	for group in "${!STREAMS[@]}"; do
		spawn "to-$group" h1 "$TOOLS/stream" send "$group" --count 1000000 --interval 1ms \
			--limit 900s
	done
	flowing
	CONFIG=$(old bp sw --json showconf)
	STATIC=$(old memberships sw --static)
	PROGRAMS=$(old programs)
}

state_is_kept() {
	keeps "$CONFIG" "$(bp sw --json showconf)"
	diff <(echo "$STATIC") <(memberships sw --static)
	has_learnt
	holds "$(bp sw --json mcast query 239.3.3.249)" '.members == ["p2"] and .members - .ports == []'
}

programs_are_new() { equals "$(comm -12 <(sort <<<"$PROGRAMS") <(programs | sort))" ""; }

streams_are_whole() {
	local group
	flowing
	for group in "${!STREAMS[@]}"; do stop "to-$group"; done
	for group in "${!STREAMS[@]}"; do heard "$group" "$(jq .sent "$LAB/to-$group.out")"; done
}

# What was counted before the upgrade is still counted after it.
counts_are_whole() {
	local sent
	sent=$(jq .sent "$LAB/to-239.1.1.1.out")
	holds "$(bp sw --json flow show)" "[.flows[] | select(.dst == \"239.1.1.1\").packets] | add == $sent"
	((sent += $(jq .sent "$LAB/to-ff05::1:1.out")))
	holds "$(bp sw --json mcast show)" ".ports[] | select(.name == \"p2\") | .tx_packets >= $sent"
}

is_gone() { ! is_member "$@"; }

# The members that the release learnt leave, others join, and a detach leaves nothing behind.
state_is_alive() {
	local engine
	wait_for 15 is_gone 239.1.1.3 p3
	listen late h4 239.1.1.4
	wait_for 10 is_member 239.1.1.4 p4
	bp sw mcast leave 239.1.1.1 p2
	holds "$(bp sw --json mcast query 239.1.1.1)" '.members == []'
	send h1 239.1.1.4
	heard late 20

	stop daemon
	for engine in mcast route ces flow; do bp sw $engine detach; done
	bp far route detach
	equals "$(ls "$PIN_ROOT")$(on sw tc filter show dev p1 ingress)" ""
	[[ $(on sw ip link show) != *xdp* ]]
}

restart_upgrades() {
	release_runs "$1"
	stop daemon
	daemon_start --config "$LAB/config.yaml"
	flowing
	programs_are_new
	state_is_kept
	holds "$(bp sw --json mcast show)" "[.ports[].mode] | unique == [\"$1\"]"
	streams_are_whole
	counts_are_whole
	state_is_alive
}

@test "TC: a restart of the daemon upgrades all four engines, and loses nothing" {
	restart_upgrades tc
}

@test "XDP: a restart of the daemon upgrades all four engines, and loses nothing" {
	restart_upgrades xdp
}

@test "this build's commands work before the release's daemon is stopped" {
	release_runs xdp
	state_is_kept
	bp sw reload
	programs_are_new
	# A report makes the old daemon look at pins that may no longer be its own.
	listen early h4 239.1.1.5
	flowing
	stop daemon
	daemon_start --config "$LAB/config.yaml"
	state_is_kept
	streams_are_whole
}

@test "an upgrade that is killed again and again is finished by the next, and loses nothing" {
	release_runs xdp
	stop daemon
	for ((step = 1; ; step += 1 + step / 2)); do
		run on sw strace -o /dev/null -e trace=/^rename -e inject=/^rename:signal=KILL:when=$step \
			"$BLOOMPLANE" --pin-root "$PIN_ROOT" reload
		((status == 137)) || break
	done
	equals "$status" 0
	((step > 1))
	programs_are_new
	state_is_kept
	streams_are_whole
}
