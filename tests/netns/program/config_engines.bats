#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# All four engines at once, from the example file: its round trip, its metrics and their dashboard.

load ../../support/assert
load ../../support/hooks
load ../../support/daemon

EXAMPLE=$REPO/examples/bloomplane.yaml
DASHBOARD=$REPO/contrib/grafana/bloomplane.json

setup() {
	lab_open
	node_add sw far
	for port in eth{1..4} swp{1..3}; do cable sw "$port" far "$port"; done
}

teardown() { lab_close; }

engines() { bp sw --json status | jq -r '.engines | keys | join(" ")'; }

# The families of a scrape, or of the dashboard, on standard input.
names() { grep -oE 'bloomplane_[a-z0-9_]+' | sort -u; }

@test "the example round-trips, and a file without an engine detaches it" {
	bp sw apply "$EXAMPLE"
	equals "$(engines)" "ces flow mcast route"
	holds "$(bp sw --json apply "$EXAMPLE")" '.changes == []'
	bp sw showconf >"$LAB/saved.yaml"

	bp sw --json showconf | jq 'del(.ces, .mcast, .snooping)' | bp sw apply -
	equals "$(engines)" "flow route"
	apply_config <<<"route:"
	equals "$(ls "$PIN_ROOT")" ""

	bp sw apply "$LAB/saved.yaml"
	bp sw showconf | diff "$LAB/saved.yaml" -
	holds "$(bp sw --json apply "$EXAMPLE")" '.changes == []'
}

@test "a section that the kernel refuses undoes those before it, and detaches nothing" {
	apply_config <<-END
		mcast: {ports: [eth1, eth2], joins: {239.1.1.1: [eth1, eth2]}}
		flow: {ports: [eth1]}
	END
	before=$(bp sw showconf)
	hook_fill sw eth4
	refused 1 "cannot add a TC filter" eth4 -- apply_config <<-END
		mcast: {ports: [eth1, eth3], groups: 500, joins: {239.1.1.2: [eth3]}}
		flow: {ports: [eth4]}
	END
	equals "$(bp sw showconf)" "$before"
}

@test "promtool passes the metrics, and the dashboard and the manual name only those that exist" {
	daemon_start --config "$EXAMPLE"
	scrape >"$LAB/metrics"
	promtool check metrics <"$LAB/metrics"
	equals "$(grep -c '^bloomplane_engine_attached.* 1$' "$LAB/metrics")" 4
	equals "$(awk '!/^#/ { print $1 }' "$LAB/metrics" | sort | uniq -d)" ""

	(($(names <"$DASHBOARD" | wc -l) > 40))
	for file in "$DASHBOARD" "$REPO/docs/operations.md"; do
		equals "$(comm -23 <(names <"$file") <(names <"$LAB/metrics"))" ""
	done
}

@test "the dashboard's queries are valid PromQL" {
	jq '[.panels[].targets[]?.expr | gsub("\\$__rate_interval"; "1m")] | to_entries |
		{groups: [{name: "all", rules: map({record: "q\(.key)", expr: .value})}]}' \
		"$DASHBOARD" >"$LAB/rules.yaml"
	run -0 promtool check rules "$LAB/rules.yaml"
	[[ $output =~ SUCCESS:\ [1-9][0-9]\ rules ]]
}
