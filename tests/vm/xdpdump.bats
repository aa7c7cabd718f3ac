#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The manual's uses of xdpdump, which needs BPF tracing and the right to raise its own limits.

load ../support/assert

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
	xdp_ready h1 h2
	bp sw mcast attach p1 p2 --mode xdp
	bp sw mcast join 239.1.2.3 p2
}

teardown() { lab_close; }

# dump FLAG...: what xdpdump sees of three datagrams, in $LAB/dump.out.
dump() {
	spawn dump sw xdpdump -i p1 --perf-wakeup 1 "$@"
	wait_for 5 grep -qs "listening on p1" "$LAB/dump.err"
	send h1 239.1.2.3 --count 3
	sleep 1
	stop dump
}

@test "xdpdump names the program and shows its verdicts" {
	dump --rx-capture entry,exit
	equals "$(grep -cF 'bloomplane_xdp()@exit[REDIRECT]' "$LAB/dump.out")" 3
}

@test "flow read takes what xdpdump writes" {
	dump -w -
	holds "$("$BLOOMPLANE" --json flow read - <"$LAB/dump.out")" \
		'[.flows[] | select(.dst == "239.1.2.3").packets] == [3]'
}
