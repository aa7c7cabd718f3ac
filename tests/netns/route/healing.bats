#!/usr/bin/env bats
# shellcheck disable=SC2034 # attach() reads ATTACH_FLAGS
# SPDX-License-Identifier: GPL-2.0-or-later
# The groups of `route add` on a leaf-spine fabric whose cables, switches and daemons fail.

load ../../support/assert
load ../../support/route

GROUP=239.1.2.3

setup() {
	lab_open
	fabric_build "$REPO/examples/leaf-spine.dot"
}

teardown() { lab_close; }

# all_is_well: as leaf1, the ingress, sees it.
all_is_well() { wait_for 30 shows leaf1 '.faults == []'; }

# first_hop: leaf1's port for the group. Port swpN leads to spineN.
first_hop() { bp leaf1 --json route show | jq -r '.groups[0].ports | join(",")'; }
goes_by() { [[ $(first_hop) == "$1" ]]; }
# detours: h3 has left the spine that h2 may still use.
detours() { [[ $(first_hop) == *swp$spare* ]]; }

# start: leaves the number of the spine that the group takes in $used, and the other's in $spare.
start() {
	attach "${SWITCHES[@]}"
	serve "${SWITCHES[@]}"
	all_is_well
	bp leaf1 route add $GROUP --to h2,h3 >/dev/null
	used=$(first_hop | tr -dc 0-9)
	spare=$((3 - used))
}

stream_start() {
	listen h2 h2 $GROUP
	listen h3 h3 $GROUP
	spawn sender h1 "$TOOLS/stream" send $GROUP --count 1000000 --interval 1ms
	wait_for 5 shows leaf3 '.counters.stripped > 0'
}

# stream_stop: h2 has missed nothing. h3 may have missed some, but has the end, and nothing twice.
stream_stop() {
	stop sender
	local sent
	sent=$(jq .sent "$LAB/sender.out")
	heard h2 "$sent"
	stop h3
	holds "$(<"$LAB/h3.out")" ".duplicates == 0 and .last == $sent - 1"
}

delivers() {
	listen "$1" "$1" $GROUP
	send h1 $GROUP
	heard "$1" 20
}

@test "a cut cable is gone round, shown, and used again once it is steady" {
	start
	stream_start
	capture wire leaf1 "swp$spare" "ether proto 0x88b5 and ether[15] = 0x81"
	on leaf3 ip link set "swp$used" down
	wait_for 5 shows leaf1 ".faults == [{from: \"leaf3\", from_port: \"swp$used\", to: \"spine$used\",
		to_port: \"swp3\", state: \"no-carrier\"}] and .unreachable == []"
	wait_for 5 detours
	contains "$(bp leaf1 metrics)" "bloomplane_route_dead_cables 1" \
		"bloomplane_route_cable_fault{from=\"leaf3\",from_port=\"swp$used\",to=\"spine$used\""
	contains "$(bp "spine$used" metrics)" 'bloomplane_route_cable_up{port="swp3"} 0'

	on leaf3 ip link set "swp$used" up
	all_is_well
	wait_for 5 goes_by "swp$used"
	stream_stop
	contains "$(<"$LAB/daemon-leaf3.err")" "swp$used is dead: it has no carrier" "avoided for"

	stop wire
	sed 's/../& /g; s/^/0 /' "$LAB/wire.out" | text2pcap -q - "$LAB/wire.pcap"
	contains "$(tshark -r "$LAB/wire.pcap" -X "lua_script:$REPO/contrib/wireshark/bloomplane.lua" \
		-Y 'bloomplane.cable == "no carrier" && bloomplane.lifetime == 10')" "Report: 1 cables not up"
}

@test "in XDP, a cable that is silent one way is gone round, though the spines' daemons are dead" {
	fabric_for_xdp
	ATTACH_FLAGS=(--mode xdp)
	start
	stop daemon-spine1 KILL
	stop daemon-spine2 KILL
	stream_start
	mute "spine$used" swp3
	wait_for 5 shows leaf1 'any(.faults[]; .from == "leaf3" and .state == "silent")'
	wait_for 5 detours
	stop sender
	heard h2 "$(jq .sent "$LAB/sender.out")"
	stop h3
	holds "$(<"$LAB/h3.out")" '.duplicates == 0'
	delivers h3
}

@test "a spine that loses its programs is gone round, by new groups and a new daemon too" {
	start
	bp "spine$used" route detach
	wait_for 5 shows leaf1 '[.faults[].state] == ["silent", "silent", "silent"]'
	wait_for 5 goes_by "swp$spare"
	delivers h3

	stop daemon-leaf1 KILL
	for n in 4 5 6 7; do bp leaf1 route add 239.1.2.$n --to h3; done
	serve leaf1
	attach leaf1
	shows leaf1 "all(.groups[]; .ports == [\"swp$spare\"])"
	delivers h2

	attach "spine$used"
	all_is_well
	wait_for 5 shows leaf1 '[.groups[1:][].ports[0]] | sort == ["swp1", "swp1", "swp2", "swp2"]'
	delivers h3
}

@test "a flapping cable is left alone, unless it is the only way" {
	start
	for _ in 1 2 3 4; do
		on leaf3 ip link set "swp$used" down
		wait_for 5 shows leaf1 '.faults[0].state == "no-carrier"'
		on leaf3 ip link set "swp$used" up
		wait_for 5 shows leaf1 '.faults[0].state == "recovering"'
	done
	detours
	grep -qE 'avoided for (16|32|64) s' "$LAB/daemon-leaf3.err"

	on leaf3 ip link set "swp$spare" down
	wait_for 5 goes_by "swp$used"
	delivers h3

	on leaf3 ip link set "swp$used" down
	wait_for 5 shows leaf1 '.groups[0].unreachable == ["h3"] and (.unreachable | sort) == ["h3", "h4", "leaf3"]'
	contains "$(bp leaf1 metrics)" "bloomplane_route_unreachable_receivers 1" \
		'bloomplane_route_node_unreachable{node="h3"} 1'
	contains "$(bp leaf1 route show)" "Cut off from this node" no-carrier
	delivers h2
}

@test "a leaf that comes back as a plain host is served as one" {
	start
	attach h2
	wait_for 5 role_is leaf2 swp3 fabric
	delivers h2
	# As in a restart, it says no goodbye.
	mute h2 eth0
	bp h2 route detach
	unmute h2 eth0
	wait_for 5 role_is leaf2 swp3 host
	delivers h2

	attach h2
	wait_for 5 role_is leaf2 swp3 fabric
	delivers h2
}

@test "copies for a cable with no carrier count as failed, and with no daemon it works at once" {
	attach "${SWITCHES[@]}"
	bp leaf1 route add $GROUP --to h2
	on h2 ip link set eth0 down
	wait_for 5 shows leaf2 '.ports[2].cable == "no-carrier" and .unreachable == ["h2"]'
	bp leaf2 reload
	send h1 $GROUP
	wait_for 5 shows leaf2 '.ports[2] | .tx_packets == 0 and .tx_failed == 20'
	on h2 ip link set eth0 up
	wait_for 5 shows leaf2 '.faults == []'
	delivers h2
}
