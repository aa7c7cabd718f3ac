#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# As many ports as a namespace can have.
# Runs alone: each hook that comes or goes holds the kernel's one lock over all interfaces.

load ../../support/assert
load ../../support/guests

GROUP=239.1.2.3

setup() {
	lab_open
	node_add sw
	bridge_add sw br0
}

# A deleted namespace would let go of its hooks later, and stall the next test.
teardown() {
	bp sw mcast detach || true
	lab_close
}

@test "1,024 ports are followed and shown in brief; one more is left to its bridge until there is room" {
	bridge_add sw br1
	guest_add br0 1
	crowd_add br0 600
	crowd_add br1 421 w
	guest_add br0 2 3 4
	run -0 bp sw mcast follow 'br*'
	contains "$output" "with 1024 ports" "p4 is left to its bridge"
	snoop_start query-interval=10s
	listen h4 h4 $GROUP
	send h1 $GROUP
	heard h4 20
	for command in status "mcast show"; do
		# shellcheck disable=SC2086 # it is a command with its verb
		run -0 bp sw $command
		((${#lines[@]} < 30))
		contains "$output" br0 br1
	done
	equals "$(bp sw mcast show br1 | grep -c '^w')" 421
	equals "$(bp sw status --ports | grep -c '^[pvw][0-9]')" 1024

	on sw ip link del v1
	wait_for 10 port_is p4 up
	reaches 239.1.2.4 h1 h4 h2 h3
	metrics=$(bp sw metrics)
	equals "$(grep -c '^bloomplane_port_up' <<<"$metrics") $(grep -c '"v1"' <<<"$metrics")" "1024 0"
}
