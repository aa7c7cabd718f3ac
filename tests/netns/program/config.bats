#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# apply and showconf on a running switch.

load ../../support/assert
load ../../support/daemon
load ../../support/hooks

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3
}

teardown() { lab_close; }

# What showconf writes changes nothing here, and makes the same state from nothing.
round_trips() {
	bp sw showconf >"$LAB/saved.yaml"
	bp sw --json showconf | jq -S . >"$LAB/saved.json"
	holds "$(bp sw --json apply --dry-run "$LAB/saved.yaml")" '.changes == []'
	holds "$(bp sw --json apply --dry-run "$LAB/saved.json")" '.changes == []'
	apply_config <<<"mcast: {}" >/dev/null
	holds "$(bp sw --json status)" '.interfaces == []'
	bp sw apply "$LAB/saved.yaml" >/dev/null
	bp sw --json showconf | jq -S . | diff "$LAB/saved.json" -
}

@test "a file makes a switch that forwards, and a second apply changes nothing" {
	apply_config <<-END
		mcast: {ports: [p1, p2, p3], joins: {239.1.2.3: p2}}
	END
	listen h2 h2 239.1.2.3
	listen h3 h3 239.1.2.3
	send h1 239.1.2.3
	heard h2 20
	heard h3 0

	before=$(programs)
	run -0 bp sw apply "$LAB/config.yaml"
	equals "$output" "bloomplane: nothing to change"
	equals "$(programs)" "$before"
}

@test "--dry-run prints the difference, and apply makes just that" {
	apply_config <<-END
		mcast:
		  ports: {p1: , p2: {limit: 10}}
		  joins: {239.0.0.1: [p1], 239.0.0.2: [p2], 239.0.0.3: [p2, p1]}
	END
	before=$(bp sw showconf)
	write_config <<-END
		mcast:
		  ports: {p3: {mode: tc}, p2: {limit: 20}, p1: }
		  joins: {239.0.0.3: [p1, p2], 239.0.0.2: [p2, p3], FF05::0001 vlan 7: [host]}
		snooping: {robustness: 3}
	END
	expected="~ mcast ports p2 limit: 10 -> 20
+ mcast ports p3: {mode: tc, role: down, router: false, fast-leave: false, limit: 0, pvid: 0, firewall: respect, vlans: all}
- mcast joins 239.0.0.1: [p1]
~ mcast joins 239.0.0.2: [p2] -> [p2, p3]
+ mcast joins ff05::1 vlan 7: [host]
~ snooping robustness: 2 -> 3"
	equals "$(bp sw apply --dry-run "$LAB/config.yaml")" "$expected"
	holds "$(bp sw --json apply --dry-run "$LAB/config.yaml")" '.dry_run and .changes[0] ==
		{action: "change", path: "mcast ports p2 limit", from: 10, to: 20}'
	equals "$(bp sw showconf)" "$before"

	equals "$(bp sw apply "$LAB/config.yaml")" "$expected"
	equals "$(bp sw mcast dump | xargs)" \
		"239.0.0.2,p2 239.0.0.2,p3 239.0.0.3,p1 239.0.0.3,p2 ff05::1,host,7"
}

@test "a dry run on an empty namespace attaches and pins nothing" {
	run -0 apply_config --dry-run <<<"mcast: {ports: p1}"
	contains "$output" "+ mcast ports p1" "+ mcast groups: 65536"
	[[ ! -e $PIN_ROOT ]]
}

@test "a change of joins or limits keeps the programs and the counters" {
	apply_config <<<"mcast: {ports: [p1, p2], joins: {239.1.2.3: p2}}"
	send h1 239.1.2.3
	before=$(programs)
	apply_config <<<"mcast: {ports: {p1: {limit: 5}, p2: }, joins: {239.1.2.4: p2}}"
	equals "$(programs)" "$before"
	holds "$(bp sw --json mcast show)" '.ports[0].rx_packets >= 20'
}

@test "showconf round-trips what plain commands made" {
	bp sw mcast attach p3 --role up --router --mode tc --bits 5000 --hashes 3
	bp sw mcast attach p1 --pvid 10 --vlans 20-22,30
	bp sw mcast attach p2
	bp sw mcast join 239.1.1.1 p1 p2 host
	bp sw mcast join ff05::1:0 p2 p3 --vlan 20
	bp sw mcast join 239.1.1.2 p1 --vlan 0
	members=$(bp sw mcast dump | sort)
	round_trips
	equals "$(bp sw mcast dump | sort)" "$members"
	holds "$(bp sw --json mcast show)" '.bits == 5000 and .hashes == [3]'
}

@test "showconf round-trips 20,000 joins" {
	bp sw mcast attach p1 p2 p3
	awk 'BEGIN { for (i = 0; i < 20000; i++) printf "239.1.%d.%d,p%d\n", i / 256, i % 256, i % 3 + 1 }' \
		>"$LAB/members.csv"
	bp sw mcast load "$LAB/members.csv"
	round_trips
	bp sw mcast dump | diff -q "$LAB/members.csv" -
}

@test "names that YAML would take for something else round-trip" {
	names=(null '~' 123 true '<<' '*a' '#x' '[y]' "q\"'\\" 'é,1')
	for n in "${!names[@]}"; do cable sw "${names[n]}" h1 "v$n"; done
	bp sw mcast attach "${names[@]}"
	bp sw mcast join 239.1.1.1 "${names[@]}"
	round_trips
	holds "$(bp sw --json mcast query 239.1.1.1)" '.members | length == 10'
}

@test "a design with classes round-trips, each port's hashes following its name" {
	apply_config <<-END
		mcast:
		  ports: [p1, p2]
		  design:
		    bits: 4096
		    classes:
		    - {down: 3, up: 2}
		    - {down: 6, up: 1, ports: {p2: 9}, prefixes: [239.1.0.0/16, "ff05::/32"]}
	END
	holds "$(bp sw --json mcast show)" '.bits == 4096 and .hashes == [3, 9]'
	round_trips
	apply_config <<<"mcast: {ports: [p3, p2]}"
	holds "$(bp sw --json showconf)" '.mcast.design.classes[1].ports == {p2: 9}'
}

@test "a plan is found beside the file, and outlasts its own file" {
	seq 1 200 | awk '{ print 1 / ($1 + 1) }' >"$LAB/probabilities"
	bp sw mcast plan --bits 2000 --probabilities "$LAB/probabilities" --output "$LAB/plan.json"
	apply_config <<<"mcast: {ports: [p1, p2], plan: plan.json}"
	holds "$(bp sw --json mcast show)" '.bits == 2000 and (.hashes | length) > 2'
	holds "$(cd "$LAB" && bp sw --json apply config.yaml)" '.changes == []'

	first=$(bp sw mcast alloc --class 1)
	bp sw showconf | sed 's/bits: 2000/bits: 3000/' | bp sw apply -
	[[ $(bp sw mcast alloc --class 1) != "$first" ]]
	rm "$LAB/plan.json"
	round_trips
	refused 1 "config.yaml:2:" plan.json -- apply_config <<<"mcast: {ports: p1, plan: plan.json}"
}

@test "a tuned switch round-trips, and stays tuned under a file with no size" {
	bp sw mcast attach p1 p2 p3 --groups 100
	printf '239.2.%s,p1\n' {0..7}.{0..249} | bp sw mcast load -
	bp sw mcast tune
	round_trips
	tuned=$(bp sw --json showconf | jq -c .mcast.design)
	apply_config <<<"mcast: {ports: [p1, p2, p3]}" >/dev/null
	holds "$(bp sw --json showconf)" ".mcast.design == $tuned and .mcast.design.basis == \"tuned\""
}

@test "a join with no VLAN takes each port's own" {
	apply_config <<<"mcast: {ports: {p1: {pvid: 10}, p2: }, joins: {239.1.1.1: [p1, p2]}}"
	equals "$(bp sw mcast dump | xargs)" "239.1.1.1,p2 239.1.1.1,p1,10"
	holds "$(bp sw --json apply "$LAB/config.yaml")" '.changes == []'
}

@test "a pvid makes an access port, unless VLANs are listed" {
	apply_config <<<"mcast: {ports: {p1: {pvid: 10}, p2: {pvid: 10, vlans: all}}}"
	holds "$(bp sw --json showconf)" '.mcast.ports | [.p1.vlans, .p2.vlans] == [null, "1-4094"]'
}

@test "a bad last line leaves the good lines before it unapplied" {
	apply_config <<<"mcast: {ports: [p1, p2]}"
	before=$(bp sw showconf)
	refused 1 "config.yaml:5:" "the port is '99999'" -- apply_config <<-END
		mcast: {ports: [p3]}
		snooping: {querier: off}
		metrics:
		  listen: 127.0.0.1:99999
	END
	equals "$(bp sw showconf)" "$before"
}

@test "a port that the kernel refuses leaves everything as it was" {
	apply_config <<<"mcast: {ports: [p1, p2], joins: {239.1.1.1: [p1, p2]}}"
	before=$(bp sw showconf)
	refused 1 "XDP cannot forward on p3" -- apply_config <<-END
		mcast: {ports: {p1: {router: on}, p3: {mode: xdp}}, groups: 100}
	END
	equals "$(bp sw showconf)" "$before"
}

@test "a file that names no engine leaves them alone" {
	bp sw mcast attach p1 p2
	apply_config <<<"snooping: {query-interval: 30s}"
	holds "$(bp sw --json showconf)" \
		'(.mcast.ports | keys) == ["p1", "p2"] and .snooping["query-interval"] == "30s"'
}

@test "the configuration of an empty namespace detaches everything" {
	bp sw showconf >"$LAB/empty.yaml"
	bp sw mcast attach p1 p2
	bp sw apply "$LAB/empty.yaml"
	equals "$(ls "$PIN_ROOT")" ""
	equals "$(tc_programs sw p1)" ""
}

@test "an absent port is named at its line, and the next apply takes it up" {
	run -0 apply_config <<-END
		mcast:
		  ports: [p1,
		    p4]
	END
	contains "$output" "config.yaml:4: there is no interface 'p4' yet"
	port_is p4 absent
	host_add sw 4
	bp sw apply "$LAB/config.yaml"
	port_is p4 up
}
