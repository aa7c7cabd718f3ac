#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# What the release wrote to files means the same to this build.

load release

setup_file() { release_prepare; }

setup() {
	release_require
	lab_open
	network_build
	cd "$LAB" || return
}

teardown() { lab_close; }

@test "a saved configuration opens whole, and changes nothing in what it was saved from" {
	old engines_attach tc
	old bp sw mcast tune
	old apply_config <<-END
		snooping: {robustness: 3, querier-address: 198.18.0.99}
		metrics: {listen: 9000}
	END
	old bp sw showconf >saved.yaml
	saved=$(old bp sw --json showconf)
	holds "$saved" 'keys == ["ces", "flow", "mcast", "metrics", "route", "snooping", "version"]'
	holds "$(bp sw --json apply saved.yaml)" '.changes == []'

	apply_config <<<"mcast: {}"
	bp sw apply saved.yaml
	keeps "$saved" "$(bp sw --json showconf)"
}

@test "a configuration that was written by hand gives what it gave" {
	for port in eth{1..4} swp{1..3}; do cable sw "$port" far "far-$port"; done
	old bp sw apply "$BATS_TEST_DIRNAME/released.yaml"
	saved=$(old bp sw --json showconf)
	old apply_config <<<"mcast: {}"
	bp sw apply "$BATS_TEST_DIRNAME/released.yaml"
	keeps "$saved" "$(bp sw --json showconf)"
}

@test "a configuration that leaves max-flows to its default does not empty the release's tables" {
	old apply_config <<<"flow: {ports: {p1: {}}}"
	send h1 239.1.1.1
	apply_config <<<"flow: {ports: {p1: {}}}"
	holds "$(bp sw --json flow show)" 'any(.flows[]; .dst == "239.1.1.1" and .packets == 20)'
	holds "$(bp sw --json showconf)" '.flow["max-flows"] == 65536'
}

@test "a dump loads whole, with and without its column of VLANs" {
	old bp sw mcast attach p1 p2 p3
	printf '%s\n' 239.1.1.1,p1 ff05::1,p2 239.1.1.1,host | old bp sw mcast load -
	old bp sw mcast dump >plain.csv
	printf '%s\n' 239.1.1.1,p3,4094 ff05::1,p2,7 | old bp sw mcast load -
	old bp sw mcast dump >tagged.csv
	old bp sw mcast detach

	for file in plain.csv tagged.csv; do
		bp sw mcast attach p1 p2 p3
		bp sw mcast load $file
		diff <(sort $file) <(bp sw mcast dump | sort)
		bp sw mcast detach
	done
}

# What a plan decides: the filters' shape, and the addresses and hashes of each size of group.
planned() {
	bp sw mcast attach p1 p2 --plan "$1" >&2
	{
		bp sw --json showconf | jq .mcast.design
		for size in 1 2; do bp sw --json mcast alloc --size $size; done
	} | jq -s .
	bp sw mcast detach >&2
}

@test "plans give the classes, hashes and addresses that they gave" {
	printf '2\n15\n%.0s' {1..8} | old bp sw mcast plan --bits 50 --sizes - --fat-tree 4 --output tree.json
	printf '0.9\n0.2\n%.0s' {1..10} | old bp sw mcast plan --bits 50 --probabilities - --output flat.json
	for plan in tree.json flat.json; do
		before=$(old planned $plan)
		holds "$before" '.[0].classes | length > 1'
		keeps "$before" "$(planned $plan)"
	done
}

@test "an address that the release handed out is not handed out again" {
	printf '0.9\n0.2\n%.0s' {1..10} | old bp sw mcast plan --bits 50 --probabilities - --output plan.json
	old bp sw mcast attach p1 p2 --plan plan.json
	equals "$(old bp sw mcast alloc --class 1 --count 2 | xargs)" "239.0.1.0 239.0.1.1"
	equals "$(bp sw mcast alloc --class 1)" 239.0.1.2
}
