#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Run the snooping scenarios on Bloomplane and on the Linux bridge, and say where each holds.
# With VERBOSE set, show what went wrong where one does not.
support=$(dirname "$0")/../support

# The assertions are written for bats.
bats_require_minimum_version() { :; }
# shellcheck source=../support/assert.bash
source "$support/assert.bash"
# shellcheck source=../support/snoop_scenarios.bash
source "$support/snoop_scenarios.bash"

# outcome SWITCH SCENARIO. The scenario runs in the background, where `set -e` is still in force.
outcome() {
	local log=$results/$1.log
	(
		set -e
		trap lab_close EXIT
		SWITCH=$1
		lab_open
		node_add sw
		host_add sw 1 2 3 4
		"scenario_$2"
	) >"$log" 2>&1 &
	if wait $!; then
		echo holds
	elif grep -q "expected 'stranger: 0'" "$log"; then
		echo floods
	else
		echo fails
	fi
	[[ ! ${VERBOSE:-} ]] || sed "/Killed/d; s/^/  $1, $2: /" "$log" >&2
}

row() { printf '%-26s %-11s %-7s %s\n' "$@"; }

results=$(mktemp -d)
trap 'rm -rf "$results"' EXIT
failures=0

row SCENARIO BLOOMPLANE BRIDGE "BRIDGE WITH QUERIER"
for scenario in outlives_the_timeout link_local_needs_no_join one_of_two_leaves \
	reports_stay_apart router_gets_unregistered joins_v2_refreshes_v3 past_the_limit \
	blocked_port filtering_nic; do
	for switch in bloomplane bridge bridge-querier; do
		outcome $switch $scenario >"$results/$switch" &
	done
	wait
	row $scenario "$(<"$results/bloomplane")" "$(<"$results/bridge")" "$(<"$results/bridge-querier")"
	[[ $(<"$results/bloomplane") == holds ]] || failures=$((failures + 1))
done
((failures == 0))
