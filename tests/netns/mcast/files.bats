#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Membership files, and what `show` makes of many groups.

load ../../support/assert

setup() {
	lab_open
	node_add sw
	port_add sw p1 p2 p3 'a,"b'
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

@test "headings have their usual spellings, and a column that is not used is named" {
	run -0 bp sw mcast load - <<<$'Multicast Group,Interface,VLAN ID,Owner\n239.1.2.3,p1,10,Ann\nTotal,,10'
	contains "$output" "the column 'Owner' is not used" ":3: left out this row as a total"
	equals "$(bp sw mcast dump)" 239.1.2.3,p1,10
}

@test "any name that an interface can have loads back from a dump" {
	local names=("'=x" "=y" "''-z" "'w" 'a;b' 'c|d' '"q"' '#h' total $'\xe9t\xe9') name
	port_add sw "${names[@]}"
	bp sw mcast attach "${names[@]}" --mode tc
	for name in "${names[@]}"; do
		bp sw mcast join 239.0.0.1 "$name"
		bp sw mcast dump >"$LAB/one.csv"
		bp sw mcast leave 239.0.0.1 "$name"
		bp sw mcast load "$LAB/one.csv"
		bp sw mcast dump | cmp - "$LAB/one.csv"
		bp sw mcast leave 239.0.0.1 "$name"
	done
	refused 1 ":1:" "not UTF-8" -- bp sw mcast load - <<<$'239.0.0.1,caf\xe9'
}

@test "sources have a column and a version, in a dump that has any" {
	local sourced=$'# bloomplane membership 2\ngroup,port,vlan,source\n232.1.1.1,p2,,
232.1.1.1,p1,,192.0.2.1\nff3e::1,p3,10,2001:db8::1'
	bp sw mcast load - <<<"$sourced"
	equals "$(bp sw mcast dump)" "$sourced"
	holds "$(bp sw --json mcast dump)" '.version == 2 and [.members[].source] == [null, "192.0.2.1", "2001:db8::1"]'
	holds "$(bp sw --json mcast query 232.1.1.1 --source 192.0.2.1)" '.members == ["p1", "p2"]'
	holds "$(bp sw --json mcast query 232.1.1.1 --source 192.0.2.2)" '.members == ["p2"]'

	bp sw showconf >"$LAB/saved.yaml"
	contains "$(<"$LAB/saved.yaml")" "232.1.1.1 source 192.0.2.1: [p1]" "ff3e::1 source 2001:db8::1 vlan 10: [p3]"
	equals "$(sed 's/192.0.2.1/192.0.2.2/' "$LAB/saved.yaml" | bp sw apply -)" \
		$'- mcast joins 232.1.1.1 source 192.0.2.1: [p1]\n+ mcast joins 232.1.1.1 source 192.0.2.2: [p1]'
	bp sw apply "$LAB/saved.yaml"
	equals "$(bp sw mcast dump)" "$sourced"

	bp sw mcast detach p1 p3
	equals "$(bp sw mcast dump)" 232.1.1.1,p2
	holds "$(bp sw --json mcast dump)" '.version == 1'
}

@test "a source is an address of the group's kind, or a remark in a file of version 1" {
	refused 1 ":1:" "other IP version" -- bp sw mcast load - <<<"232.1.1.1,p1,2001:db8::1"
	refused 1 ":2:" "the host cannot" -- bp sw mcast load - <<<$'232.1.1.2,host\n232.1.1.1,host,,192.0.2.1'
	refused 1 ":3:" "not on line 2" -- bp sw mcast load - <<<$'group,port,source\n232.1.1.1,p1,cam\n232.1.1.1,p2,192.0.2.1'
	equals "$(bp sw mcast dump)" ""
	run -0 bp sw mcast load - <<<$'group,port,source\n232.1.1.1,p1,inventory'
	contains "$output" "holds no addresses"
	equals "$(bp sw mcast dump)" 232.1.1.1,p1
}

@test "a long file that ends past the host's limit loads nothing" {
	{ groups 9000 p1 && groups 4097 host; } >"$LAB/long.csv"
	refused 1 "4096 groups at most" -- bp sw mcast load "$LAB/long.csv"
	equals "$(bp sw mcast dump)" ""
}

@test "thousands of joins in a config are counted, compared and applied whatever their order" {
	{ groups 5000 p1 && groups 3000 p3; } | bp sw mcast load -
	bp sw mcast dump >"$LAB/before.csv"
	bp sw showconf >"$LAB/saved.yaml"
	{ grep -v '^    239' "$LAB/saved.yaml" && grep '^    239' "$LAB/saved.yaml" | tac; } >"$LAB/turned.yaml"
	contains "$(bp sw apply "$LAB/turned.yaml" 2>&1)" "nothing to change"
	equals "$(sed 's/\[p1, p3\]/[p2, p1]/' "$LAB/turned.yaml" | bp sw apply - | tail -n 1)" "and 2900 more changes"
	bp sw mcast dump | cmp - <(sed 's/p3/p2/' "$LAB/before.csv")
	holds "$(bp sw --json apply "$LAB/saved.yaml")" '.changes | length == 3000'
	bp sw mcast dump | cmp - "$LAB/before.csv"
	echo "    239.0.9.9: [p2]" >>"$LAB/saved.yaml"
	refused 1 "saved.yaml:$(wc -l <"$LAB/saved.yaml"):" "already" -- bp sw apply "$LAB/saved.yaml"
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
	refused 1 "upgrade bloomplane" -- bp sw mcast load - <<<"# bloomplane membership 3"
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
