#!/usr/bin/env bats
# shellcheck disable=SC2154 # the support files set the lab's variables
# SPDX-License-Identifier: GPL-2.0-or-later
# A fabric that nobody tells of any group: hosts join with ordinary sockets, and send.

load ../../support/assert
load ../../support/joins

GROUP=239.1.2.3
GROUP6=ff05::123

setup() { lab_open; }
teardown() { lab_close; }

leaf_spine() {
	leaf_spine_dot 3 2 >"$LAB/made.dot"
	joins_build "$LAB/made.dot" 2
	joins_start
}

# planned COUNT: so many streams of leaf1 have a tree of their own leaves.
planned() { shows leaf1 "[.streams[] | select(.headers > 0)] | length == $1"; }

@test "a join is all it takes, and only the leaves and ports that joined get the stream" {
	leaf_spine
	for group in $GROUP $GROUP6; do
		listen "first-$group" h21 "$group" --port 5002
		listen "far-$group" h21 "$group"
		listen "near-$group" h12 "$group"
	done
	wait_for 10 joins_known leaf1 leaf2 2
	wait_for 10 joins_known leaf2 leaf1 2
	capture bystander h22 eth0 "udp portrange 5001-5002"
	shows leaf1 '.streams == []'

	# A stream's first datagram goes to every leaf, as there is no plan for it yet.
	for group in $GROUP $GROUP6; do
		send h11 "$group" --count 1 --port 5002
		heard "first-$group" 1
	done
	wait_for 5 planned 2
	for group in $GROUP $GROUP6; do
		send h11 "$group" --size 1400
		heard "far-$group" 20
		heard "near-$group" 20
	done
	captured bystander 0
	counted leaf1 unplanned 2
	counted leaf3 received 2
	for node in spine1 spine2 leaf2; do shows $node '.streams == [] and .groups == []'; done
	wait_for 20 shows leaf1 '[.streams[].tree] == ["none", "none"]'

	# A source's stream does not enter the fabric for those who ask for another.
	listen one h21 232.1.1.1 --source 198.18.0.11
	listen other h31 232.1.1.1 --source 198.18.0.12
	for leaf in leaf2 leaf3; do wait_for 10 joins_known leaf1 $leaf 1; done
	for n in 11 12; do send h$n 232.1.1.1 --count 1 --port 5002; done
	wait_for 5 planned 2
	local before
	before=$(counter leaf3 received)
	send h11 232.1.1.1
	heard one 20
	counted leaf3 received "$before"
	send h12 232.1.1.1
	heard other 20
}

@test "groups share trees over both spines, beside a listed group, and outlast cuts and daemons" {
	leaf_spine
	for n in {1..12}; do listen "g$n" h21 "239.1.1.$n"; done
	wait_for 10 joins_known leaf1 leaf2 12
	for n in {1..12}; do send h11 "239.1.1.$n" --count 1 --port 5002; done
	wait_for 5 planned 12
	wait_for 30 shows leaf1 '.faults == [] and ([.streams[] | {tree, ports}] | unique |
		map(.ports[0]) | sort) == ["swp1", "swp2"]'

	bp leaf1 route add $GROUP --to leaf3 >/dev/null
	capture unjoined h32 eth0 "udp port 5001"
	send h11 $GROUP
	captured unjoined 20

	on leaf2 ip link set swp1 down
	wait_for 5 shows leaf1 'all(.streams[]; .ports == ["swp2"])'
	listen steady h21 239.1.1.1 --port 5003
	spawn sender h11 "$TOOLS/stream" send 239.1.1.1 --port 5003 --count 1000000 --interval 2ms
	stop daemon-leaf1 KILL
	serve leaf1
	wait_for 30 knows_all_leaves leaf1
	stop sender
	heard steady "$(jq .sent "$LAB/sender.out")"
	for n in {1..12}; do send h11 "239.1.1.$n"; done
	for n in {1..12}; do heard "g$n" 20; done
}

@test "the transport needs route and its name, and one file can attach both" {
	leaf_spine_dot 2 1 >"$LAB/made.dot"
	joins_build "$LAB/made.dot" 1
	bp leaf1 mcast attach p11 2>/dev/null
	local attach=(bp leaf1 cluster attach --address 10.0.0.1 --peers 10.0.0.2 --transport route)
	refused 1 "run 'bloomplane route attach' first" -- "${attach[@]}"
	equals "$(on leaf1 ip -o link show type vxlan)" ""

	cat >"$LAB/leaf1.yaml" <<-END
		version: 1
		mcast: { ports: [p11] }
		route: { topology: fabric.dot, node: leaf1, hosts: [p11] }
		cluster: { address: 10.0.0.1, peers: [10.0.0.2], transport: route }
	END
	bp leaf1 apply "$LAB/leaf1.yaml"
	contains "$(bp leaf1 showconf)" "name: leaf1"
	holds "$(bp leaf1 --json apply "$LAB/leaf1.yaml")" '.changes == []'
	refused 1 "'leaf1' in route's topology" -- "${attach[@]}" --name other
}
