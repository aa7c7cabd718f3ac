#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# ebtables-legacy, which newer kernels are often built without.

load ../support/assert

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
	bridge_add sw br0 p1 p2
}

teardown() { lab_close; }

# follows PATH COUNT
follows() {
	bp sw reload
	holds "$(bp sw --json status)" "[.. | .bridges? // empty][0][0].path == \"$1\""
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3
	heard h2 "$2"
}

@test "a rule or a policy of ebtables-legacy holds, and one for the host's output costs nothing" {
	on sw ebtables-legacy -t nat -A OUTPUT -p IPv6 -j DROP
	bp sw mcast attach p1 p2
	bp sw mcast join 239.1.2.3 p2
	follows fast 20
	on sw ebtables-legacy -t nat -P POSTROUTING DROP
	follows bridge 0
	on sw ebtables-legacy -t nat -P POSTROUTING ACCEPT
	on sw ebtables-legacy -A FORWARD -p IPv4 -j DROP
	follows bridge 0
}
