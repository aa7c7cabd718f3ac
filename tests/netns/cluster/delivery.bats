# SPDX-License-Identifier: GPL-2.0-or-later
# What crosses between nodes, to whom, and what stays at home. One cluster of six serves all.

load ../../support/assert
load ../../support/cluster
load ../../support/frames

setup_file() {
	lab_open
	export LAB PIN_ROOT
	cluster_lab 6
	cluster_up --peers "$(peers)" --fanout 2
}

teardown_file() { lab_close; }

# listen_on GROUP N...: each guest joins, and n1 hears of it.
listen_on() {
	local n before
	for n in "${@:2}"; do
		before=$(cluster_show "$n" | jq '.nodes[0].joins')
		listen "g$n" "g$n" "$1"
		eventually 1 "node($n).joins > $before"
	done
}

# all_heard COUNT N...: and n1 hears that they have left.
all_heard() {
	local n
	for n in "${@:2}"; do heard "g$n" "$1"; done
}

@test "members on other nodes get one copy each, and the sender's node sends only its fanout" {
	listen_on 239.1.1.1 2 3 4 5 6
	before=$(counted 1 sent_copies)
	send g1 239.1.1.1 --count 100
	all_heard 100 2 3 4 5 6
	equals $(($(counted 1 sent_copies) - before)) 200
}
