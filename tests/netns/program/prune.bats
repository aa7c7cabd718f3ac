#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `prune` removes the pins of namespaces that are gone, and no others.

load ../../support/assert

setup() {
	lab_open
	node_add sw old
	host_add sw 1 2
	port_add old q1 q2
	bp old mcast attach q1 q2
	OLD=$(pins old)
}

teardown() { lab_close; }

is_stale() { [[ $(bp sw --json prune --dry-run | jq -r '.removed[].pins') == "$OLD" ]]; }
map_is_freed() { ! bpftool map show id "$1" &>/dev/null; }

@test "a deleted namespace's maps are freed, and a living one goes on switching" {
	bp sw mcast attach p1 p2
	bp sw mcast join 239.1.2.3 p2
	filter=$(bpftool --json map show pinned "$OLD/mcast_filter" | jq .id)
	ip netns del "$(netns old)"
	wait_for 20 is_stale
	contains "$(bp sw doctor)" "1 deleted namespace; run 'bloomplane prune'"

	run -0 bp sw prune
	contains "$output" REMOVED "$OLD"
	equals "$(echo "$PIN_ROOT"/*)" "$(pins sw)"
	wait_for 20 map_is_freed "$filter"
	holds "$(bp sw --json prune)" '.removed == [] and (.kept | length) == 1'
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3
	heard h2 20
}

@test "a namespace that only an open file keeps alive keeps its pins" {
	exec {held}<"/run/netns/$(netns old)"
	ip netns del "$(netns old)"
	holds "$(bp sw --json prune)" ".removed == [] and .kept[0].pins == \"$OLD\""
	exec {held}<&-
	wait_for 20 is_stale
}

@test "folders that it cannot vouch for are left alone" {
	mkdir "$PIN_ROOT/netns-1" "$PIN_ROOT/other"
	mv "$OLD" "$LAB/bpf/elsewhere"
	ln -s "$LAB/bpf/elsewhere" "$OLD"
	ip netns del "$(netns old)"
	run -0 bp sw prune
	contains "$output" "netns-1 does not tell" "$OLD does not tell"
	[[ -d $PIN_ROOT/netns-1 && -d $PIN_ROOT/other && -e $OLD/bp_header ]]
	refused 1 "not on a bpffs" -- "$BLOOMPLANE" --pin-root "$LAB" prune
}
