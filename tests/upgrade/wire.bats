#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# A fabric is upgraded one node at a time, so each build must read the other's headers.

load release

setup_file() { release_prepare; }

# The line a -- b -- c, with the host h1 at a and h2 at c.
setup() {
	release_require
	lab_open
	node_add a b c
	cable a east b west
	cable b east c west
	host_add a 1
	host_add c 2
	echo 'graph { a:east -- b:west; b:east -- c:west }' >"$LAB/line.dot"
}

teardown() { lab_close; }

new() { "$@"; }

# crosses BUILD INGRESS SENDER EGRESS RECEIVER: in every encoding and length of header.
crosses() {
	local group flags
	while read -r group flags; do
		# shellcheck disable=SC2086 # several flags
		"$1" bp "$2" route add "$group" --to "$4" $flags
		listen receiver "$5" "$group"
		send "$3" "$group"
		heard receiver 20
		"$1" bp "$2" route del "$group"
	done <<-END
		239.2.2.1 --encoding seeded
		239.2.2.2 --encoding optihash
		239.2.2.3 --encoding zfilter --bits 512
		ff05::2:4 --encoding seeded --bits 1024
	END
}

# exchange BUILD BUILD BUILD: of a, b and c.
exchange() {
	"$1" bp a route attach --topology "$LAB/line.dot" --node a
	"$2" bp b route attach --topology "$LAB/line.dot" --node b
	"$3" bp c route attach --topology "$LAB/line.dot" --node c
	crosses "$1" a h1 c h2
	crosses "$3" c h2 a h1
}

@test "an old and a new edge exchange packets both ways through an old node" {
	exchange old old new
}

@test "an old and a new edge exchange packets both ways through a new node" {
	exchange old new new
}
