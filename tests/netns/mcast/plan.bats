#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Plans on a running switch: `attach --plan` and `alloc`.

load ../../support/assert

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3
	cd "$LAB" || return
	printf '2\n15\n%.0s' {1..8} >sizes
	bp sw mcast plan --bits 50 --sizes sizes --fat-tree 4 --pool 239.1.1.0/28 --output plan.json
}

teardown() { lab_close; }

alloc() { bp sw mcast alloc "$@"; }

# bits_set GROUP PORT: by a join to empty filters, and so the group's hashes there.
bits_set() {
	bp sw mcast join "$1" "$2"
	bp sw --json mcast show | jq ".bits * (.ports[] | select(.name == \"$2\") | .fill) | round"
	bp sw mcast leave "$1" "$2"
}

@test "a port takes the hashes of its layer and role, also when it is added later" {
	jq '.bits = 1000000 | .default_hashes = 9 | .classes[0].hashes = {"edge-down": 2, "edge-up": 3,
		"aggregation-down": 4, "aggregation-up": 5, "core-down": 6}' plan.json >roles.json
	bp sw mcast attach p1 --plan roles.json --seed 1
	bp sw mcast attach p2 --role up
	equals "$(bits_set 239.1.1.1 p1) $(bits_set 239.1.1.1 p2) $(bits_set 232.1.1.1 p1)" "2 3 9"
	bp sw mcast attach p1 --plan roles.json --layer aggregation
	equals "$(bits_set 239.1.1.1 p1) $(bits_set "$(alloc --size 2 --ipv6)" p2)" "4 5"
}

@test "an allocated address is of the size's class, and carries traffic" {
	bp sw mcast attach p1 p2 p3 --plan plan.json
	holds "$(bp sw --json mcast query "$(alloc --size 2)")" '.class == 1'
	refused 2 "only 16 hosts" -- alloc --size 17
	group=$(alloc --size 16)
	holds "$(bp sw --json mcast query "$group")" '.class == 2'
	bp sw mcast join "$group" p2
	listen h2 h2 "$group"
	send h1 "$group"
	heard h2 20
}

@test "no address is handed out twice or while in use, through attach and tune" {
	bp sw mcast attach p1 p2 --plan plan.json
	bp sw mcast join 239.1.1.1 p1 --vlan 7
	equals "$(alloc --size 2) $(alloc --size 2)" "239.1.1.0 239.1.1.2"
	bp sw mcast attach p3 --plan plan.json
	bp sw mcast tune
	equals "$(alloc --size 1)" 239.1.1.3
	refused 1 "4 free IPv4 addresses left" "--reuse" -- alloc --size 2 --count 5
	equals "$(alloc --size 2 --count 4 | tail -n 1)" 239.1.1.7
	equals "$(alloc --size 2 --count 2 --reuse | xargs)" "239.1.1.0 239.1.1.2"
}

@test "alloc needs a plan, and with one of probabilities a size counts ports" {
	bp sw mcast attach p1 p2 p3
	refused 1 "no plan" "attach --plan" -- alloc --size 3
	printf '0.9\n0.2\n%.0s' {1..10} | bp sw mcast plan --bits 50 --probabilities - --output plan.json
	bp sw mcast attach p1 --plan plan.json
	holds "$(alloc --json --size 1)" '.hashes == 7 and .group == "239.0.1.0"'
	holds "$(alloc --json --size 3)" '.hashes == 2'
	refused 2 "the plan has 2 classes" -- alloc --class 3
}

@test "a bad plan is named, and changes nothing" {
	bp sw mcast attach p1 --bits 77
	while IFS='|' read -r edit message; do
		jq "$edit" plan.json >bad.json
		refused 1 "bad.json" "$message" -- bp sw mcast attach p1 p2 --plan bad.json
	done <<-'END'
		.version = 2|upgrade bloomplane
		.leakage = "n/a"|"leakage" of the plan is "n/a"
		.leakage."edge-down" = []|"edge-down" of the plan's "leakage" is []
		.weighted = "yes"|"weighted" of the plan is "yes"
		del(.format)|not a plan
		.bits = 0|"bits" of the plan is 0
		.classes[1].hashes = 17|"hashes" of class 2 is 17
		del(.classes[0].hashes."edge-up")|"edge-up" of class 1 is missing
		.classes[0].prefixes = ["10.0.0.0/8"]|224.0.0.0/4
		.classes[0].prefixes = .classes[1].prefixes|given twice
	END
	head -n 5 plan.json >bad.json
	refused 1 "bad.json:6" -- bp sw mcast attach p1 p2 --plan bad.json
	refused 2 "leave out" -- bp sw mcast attach p1 --plan plan.json --bits 5
	holds "$(bp sw --json mcast show)" '.bits == 77 and (.ports | length) == 1'
}

@test "a plan that was edited by hand is read, and a key of no use is named" {
	{ echo '// for "edge", /* all */ of them' && jq '.bits = "70" | .Layer = "core"' plan.json |
		sed '$s/}/, }/'; } >edited.json
	run -0 bp sw mcast attach p1 --plan edited.json
	contains "$output" '"Layer"'
	holds "$(bp sw --json mcast show)" '.bits == 70'
}
