#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The scenarios on Bloomplane. tests/bench/snoop_bridge.sh runs them on the Linux bridge too.

load ../../support/assert
load ../../support/snoop_scenarios

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
}

teardown() { lab_close; }

@test "with one join and no other querier, a stream outlives the membership timeout" {
	scenario_outlives_the_timeout
}

@test "mDNS, neighbour solicitations and DHCPv6 pass with no join, tagged or not" {
	scenario_link_local_needs_no_join
}

@test "of two receivers behind one port, one leaves and the other misses nothing" {
	scenario_one_of_two_leaves
}

@test "IGMPv2 hosts never hear each other's reports, and the router hears both" {
	scenario_reports_stay_apart
}

@test "an unregistered group reaches the router port, and no other" {
	scenario_router_gets_unregistered
}

@test "a host joins with IGMPv2 and refreshes with IGMPv3" {
	scenario_joins_v2_refreshes_v3
}

@test "a port that joins far past its limit touches no other's streams or joins" {
	scenario_past_the_limit
	wait_for 5 port_shows p3 '.snooping.joins + .snooping.joins_refused == 100000'
	wait_for 5 port_shows p3 '.members == 0'
	port_shows p3 '.snooping.joins < 1000'
}

@test "a port that STP blocks neither sends nor receives, and is asked when it forwards again" {
	scenario_blocked_port
}

@test "a NIC that filters by MAC hands up the groups while it is attached" {
	scenario_filtering_nic
	contains "$(on sw ip link show nic)" ALLMULTI
	bp sw mcast detach nic
	[[ $(on sw ip link show nic) != *ALLMULTI* ]]
}
