#!/usr/bin/env bats
# shellcheck disable=SC2034 # attach() reads ATTACH_FLAGS
# SPDX-License-Identifier: GPL-2.0-or-later
# In 24 namespaces with cycles, the links that carry a packet are those that the plan names.

load ../../support/assert
load ../../support/route

GROUP=239.1.2.3
EVERYONE=h2,h3,h4,h5,h6,h7,h8,s2,s3,s4,s5,s6,s7,s8,s9,s10,s11,s12,s13,s14,s15,s16

setup() {
	lab_open
	fabric_build "$REPO/examples/mesh.dot"
}

teardown() { lab_close; }

arrived_as_planned() { [[ $(arrivals "$LAB/before" 20000) == "$1" ]]; }

# follows_plan RECEIVERS FLAG...: leaves the plan in $plan.
follows_plan() {
	local expected n
	plan=$("$BLOOMPLANE" --json route plan --topology "$DOT" --from s1 --to "$@")
	expected=$(jq -r '"s1:p1", (.links[] | "\(.to):\(.to_port)")' <<<"$plan" | sort)
	bp s1 route add $GROUP --to "$@"

	for n in 2 5 8; do listen "h$n" "h$n" $GROUP; done
	bytes_arrived >"$LAB/before"
	send h1 $GROUP --size 930
	wait_for 2 arrived_as_planned "$expected" || true
	for n in 2 5 8; do heard "h$n" 20; done
	equals "$(arrivals "$LAB/before" 20000)" "$expected"
}

every_encoding_follows_its_plan() {
	for encoding in seeded optihash zfilter; do
		follows_plan h2,h5,h8 --encoding $encoding
		holds "$plan" '.headers == 1 and .false_positives == 0'
		follows_plan $EVERYONE --encoding $encoding
		holds "$plan" '.false_positives == 0 and .tree_links == 22'
	done
}

@test "in TC, for each encoding, with one header and with several" {
	attach "${SWITCHES[@]}"
	every_encoding_follows_its_plan
	holds "$plan" '.headers > 1'
	follows_plan $EVERYONE --bits 512
}

@test "a false positive falls on the link that the plan names" {
	local to=h2,h5,h8,s2${EVERYONE#*,s2}
	sed -i 's/seed=2013/seed=24/' "$DOT"
	attach "${SWITCHES[@]}"
	follows_plan "$to" --encoding zfilter --max-headers 1
	holds "$plan" '.false_positives > 0'
}

@test "in XDP, for each encoding" {
	fabric_for_xdp
	ATTACH_FLAGS=(--mode xdp)
	attach "${SWITCHES[@]}"
	every_encoding_follows_its_plan
}
