#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The daemon's frame: its life, its reloads, and how it follows interfaces and other commands.

load ../../support/assert
load ../../support/daemon
load ../../support/hooks

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
}

teardown() { lab_close; }

# delivers HOST COUNT: of 20 datagrams from h1.
delivers() {
	listen "$1" "$1" 239.1.2.3
	send h1 239.1.2.3
	heard "$1" "$2"
}

blocked() { bp sw --json mcast show 2>/dev/null | jq -e ".ports[1].blocked == $1" >/dev/null; }

setting_is() { bp sw --json showconf | jq -e "$1" >/dev/null; }

@test "a configured port is absent at start, appears, is deleted and comes back" {
	write_config <<<"mcast: {ports: [p1, p2, p3], joins: {239.1.2.3: [p2, p3]}}"
	daemon_start --config "$LAB/config.yaml"
	port_is p3 absent
	delivers h2 20

	for round in 1 2; do
		host_add sw 3
		wait_for 5 logged "the port p3 has appeared" $round
		delivers h3 20
		contains "$(on sw ip link show p3)" ALLMULTI

		on sw ip link del p3
		ip netns del "$(netns h3)"
		wait_for 5 logged "the port p3 is gone" $round
		delivers h2 20
	done
}

@test "an interface that refuses the programs holds up no other port or command" {
	write_config <<<"mcast: {mode: tc, ports: [p1, p2, p3, p4], joins: {239.1.2.3: p4}}"
	daemon_start --config "$LAB/config.yaml"
	on sw ip link add full type veth peer name far
	on sw ip link set far up
	hook_fill sw full
	on sw ip link set full name p3 up
	wait_for 5 logged "p3 is left out"

	host_add sw 4
	wait_for 5 logged "the port p4 has appeared"
	delivers h4 20
	bp sw mcast join 239.1.2.3 p2
	equals "$(grep -c "cannot add a TC filter" "$LAB/daemon.err")" 1

	hook_make_room sw p3
	daemon_reload
	port_is p3 up
}

@test "it follows a bridge port's STP state" {
	bridge_add sw br0 p1 p2
	write_config <<<"mcast: {ports: [p1, p2], joins: {239.1.2.3: p2}}"
	daemon_start --config "$LAB/config.yaml"
	wait_for 5 blocked false

	on sw bridge link set dev p2 state 0
	wait_for 5 blocked true
	delivers h2 0
	on sw bridge link set dev p2 state 3
	wait_for 5 blocked false
	delivers h2 20
}

@test "SIGHUP applies the difference, and refuses a bad file each time" {
	write_config <<<"mcast: {ports: [p1, p2]}"
	daemon_start --config "$LAB/config.yaml"
	write_config <<<"mcast: {ports: [p1, p2], joins: {239.1.2.3: p2}}"
	daemon_reload
	logged "+ mcast joins 239.1.2.3: [p2]"
	delivers h2 20

	write_config <<<"mcast: {ports: [p1], joins: {239.1.2.3: p2}}"
	daemon_reload
	daemon_reload
	logged "config.yaml:2: 'p2' is not one of mcast's ports" 2
	rm "$LAB/config.yaml"
	daemon_reload
	delivers h2 20
}

@test "a reload keeps the filters that it has grown, until they have room to spare" {
	write_config <<-END
		mcast: {ports: [p1, p2], groups: 100, joins: {$(printf '239.2.%s: p2, ' {0..3}.{0..249})}}
	END
	daemon_start --config "$LAB/config.yaml"
	wait_for 10 setting_is '.mcast.design.groups >= 1000'
	grown=$(programs)
	daemon_reload
	logged "config.yaml: 0 changes"
	equals "$(programs)" "$grown"

	write_config <<<"mcast: {ports: [p1, p2], groups: 100}"
	daemon_reload
	daemon_reload
	setting_is '.mcast.groups == 100'
}

@test "a bad file at the start ends it, with nothing changed" {
	write_config <<<"mcast: {ports: [p1], group: 5}"
	refused 1 "config.yaml:2: unknown key 'group'" -- bp sw daemon --config "$LAB/config.yaml"
	equals "$(ls "$PIN_ROOT")" ""
	refused 2 "give a file" -- bp sw daemon --config -
}

@test "one runs in each namespace, and SIGTERM ends it cleanly" {
	daemon_start
	refused 1 "another daemon serves this network namespace" -- bp sw daemon
	spawn_ready other h1 "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon
	daemon_reload

	for name in daemon other; do
		kill "$(<"$LAB/pids/$name")"
		finish $name
	done
	equals "$(ls "$PIN_ROOT")" ""
}

@test "its file's settings reach an engine that is attached later, each time" {
	write_config <<<"snooping: {query-interval: 7s}"
	daemon_start --config "$LAB/config.yaml"
	for _ in 1 2; do
		bp sw mcast attach p1 p2
		wait_for 5 setting_is '.snooping["query-interval"] == "7s"'
		bp sw mcast detach
	done
}

@test "a later apply outranks its file until the next reload" {
	bp sw mcast attach p1 p2
	write_config <<<"snooping: {query-interval: 7s}"
	daemon_start --config "$LAB/config.yaml"
	bp sw apply - <<<"{version: 1, metrics: }"
	wait_for 5 scrape >/dev/null
	setting_is '.snooping == null'
	daemon_reload
	setting_is '.snooping["query-interval"] == "7s" and .metrics == null'
}

@test "it tells the service manager when it is ready, reloads and stops" {
	spawn manager sw socat -u "UNIX-RECV:$LAB/notify" -
	wait_for 5 test -S "$LAB/notify"
	NOTIFY_SOCKET=$LAB/notify daemon_start
	daemon_reload
	stop daemon
	wait_for 5 grep -q STOPPING "$LAB/manager.out"
	equals "$(<"$LAB/manager.out")" $'READY=1RELOADING=1READY=1\nSTATUS=STOPPING=1'
}
