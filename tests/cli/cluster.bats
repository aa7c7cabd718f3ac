#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `cluster simulate`, and the cluster's section of the configuration file.

load ../support/assert

@test "at 1,000 nodes every member gets one copy within five hops, and relaying is shared" {
	holds "$("$BLOOMPLANE" --json --seed 1 cluster simulate --groups 300 --joins 100000)" '
		.wrong_deliveries == 0 and .most_copies == 4 and .depth == 5 and .longest_trailer <= 56 and
		.busiest_relay < 2.5 * .mean_relay and .node_bytes < 300000 and .leakage < 0.001'
	refused 2 "--members is 5" -- "$BLOOMPLANE" cluster simulate --nodes 5 --members 5
}

@test "a wrong cluster section is refused with its file and line" {
	check() {
		printf 'version: 1\ncluster:\n  address: 10.0.0.1\n  %s\n' "$1" >"$BATS_TEST_TMPDIR/c.yaml"
		"$BLOOMPLANE" apply --check "$BATS_TEST_TMPDIR/c.yaml"
	}
	check "peers: 10.0.0.2, node3.example"
	check "etcd: [https://a:2379, 'https://[fd00::1]:2379']"
	refused 1 "c.yaml:2" "either peers or etcd" -- check "fanout: 2"
	refused 1 "c.yaml:4" "fanout" -- check "fanout: 0"
	refused 1 "c.yaml:4" "peer" -- check "peer: 10.0.0.2"
	refused 1 "c.yaml:4" -- check "networks: [docker0]"
	refused 1 "VNI" "16777216" -- check "networks: { 16777216: br0 }"
}
