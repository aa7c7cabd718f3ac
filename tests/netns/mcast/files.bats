#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Membership files, and what `show` makes of many groups.

load ../../support/assert

setup() {
	lab_open
	node_add sw
	cable sw p1 sw p2
	cable sw p3 sw 'a,"b'
	bp sw mcast attach p1 p2 p3 'a,"b' --groups 1000 --mode tc --seed 1
	CLEAN=$'239.1.2.3,p1\n239.1.2.3,p2\nff05::1,p3\n239.1.2.3,p2,10'
}

teardown() { lab_close; }

loads_clean() {
	bp sw mcast detach p1 p2 p3
	bp sw mcast attach p1 p2 p3 --mode tc
	bp sw mcast load -
	equals "$(bp sw mcast dump)" "$CLEAN"
}

# groups COUNT PORT
groups() { awk -v n="$1" -v port="$2" 'BEGIN { for (i = 0; i < n; i++) printf "239.%d.%d.%d,%s\n", i / 65536, i / 256 % 256, i % 256, port }'; }

@test "dump writes what load reads, odd names and the host included" {
	bp sw mcast join 239.0.0.1 'a,"b' host
	bp sw mcast load - <<<"$CLEAN"
	bp sw mcast dump >"$LAB/first.csv"
	equals "$(head -n 2 "$LAB/first.csv")" $'239.0.0.1,"a,""b"\n239.0.0.1,host'
	bp sw mcast detach
	bp sw mcast attach p1 p2 p3 'a,"b'
	bp sw mcast load "$LAB/first.csv"
	bp sw mcast dump | cmp - "$LAB/first.csv"
	holds "$(bp sw --json mcast dump)" '.members | length == 6'
}

@test "files load as people save them" {
	printf '\xef\xbb\xbf%s\r\n\r\n' "${CLEAN//$'\n'/$'\r\n'}" | loads_clean
	printf 'Studio A\nGroup;Port;VLAN\n%s\n;;\n' "${CLEAN//,/;}" | iconv -t UTF-16 | loads_clean
	tr ',a-z' '\tA-Z' <<<"$CLEAN" | loads_clean
	awk -F, 'BEGIN { print "note,port,group,vlan" } { print "x," $2 ",\"" $1 "\"," $3 }' <<<"$CLEAN" | loads_clean
}

@test "a bad line is named, and nothing is loaded" {
	for bad in "10.0.0.1,p1=not a multicast address" "239.1.2,p1=239.1.2" "239.1.2.3,p9='p9' is not a port" \
		"239.1.2.3=group,port" "239.1.2.3,p1,4095=4095" "239.1.2.3,p1,p2=one port a line"; do
		{ groups 5000 p1 && echo "${bad%=*}" && groups 10 p2; } >"$LAB/bad.csv"
		refused 1 "bad.csv:5001:" "${bad#*=}" -- bp sw mcast load "$LAB/bad.csv"
	done
	equals "$(bp sw mcast dump)" ""
}

@test "a file that is binary, of a later version or without a membership is refused" {
	gzip <<<"$CLEAN" >"$LAB/members.gz"
	refused 1 "not a text file" -- bp sw mcast load "$LAB/members.gz"
	refused 1 "upgrade bloomplane" -- bp sw mcast load - <<<"# bloomplane membership 2"
	refused 1 "standard input:1:" "nonsense" -- bp sw mcast load - <<<"nonsense,p1"
	refused 1 "standard input:1:" "nonsense" -- bp sw mcast load - <<<$'nonsense,p1\n239.1.2.3,p1'
}

@test "a join with one bad port joins none" {
	refused 1 "'p9' is not a port" -- bp sw mcast join 239.1.2.3 p1 p9
	refused 2 "not a multicast address" -- bp sw mcast join 192.0.2.1 p1
	equals "$(bp sw mcast dump)" ""
}

@test "show estimates the members from the fill" {
	groups 700 p2 | bp sw mcast load -
	run -0 --separate-stderr bp sw --json mcast show
	holds "$output" '.overfull == false and (.ports[1] | .members == 700 and (.estimated_items - 700 | fabs) < 35)'
	equals "${stderr:-}" ""
}

@test "past the planned size it warns and loses nothing" {
	groups 20000 p2 | bp sw mcast load -
	run -0 bp sw mcast show
	contains "$output" "past the filters' planned size"
	bp sw mcast dump | cmp - <(groups 20000 p2)
	holds "$(bp sw --json mcast query 239.0.78.31)" '.ports == ["p2"] and .members == ["p2"]'
}
