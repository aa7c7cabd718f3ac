#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The configuration and the daemon on a VLAN-filtering bridge.

load ../support/assert
load ../support/daemon

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
	on sw ip link add br0 up type bridge vlan_filtering 1
	printf 'link set p%d master br0\n' 1 2 | on sw ip -batch -
	on sw bridge vlan add dev p2 vid 20 pvid untagged
}

teardown() { lab_close; }

gets_through() {
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3
	stop h2
	holds "$(<"$LAB/h2.out")" ".received == $1" >/dev/null
}

@test "joins take the bridge's untagged VLANs, and the daemon follows a change of them" {
	write_config <<<"mcast: {ports: [p1, p2], joins: {239.1.2.3: [p1, p2, host]}}"
	daemon_start --config "$LAB/config.yaml"
	holds "$(bp sw --json showconf)" \
		'.mcast.joins == {"239.1.2.3 vlan 1": ["p1", "host"], "239.1.2.3 vlan 20": ["p2"]}'
	holds "$(bp sw --json apply --dry-run "$LAB/config.yaml")" '.changes == []'

	gets_through 0
	on sw bridge vlan add dev p1 vid 20 pvid untagged
	wait_for 5 gets_through 20
}
