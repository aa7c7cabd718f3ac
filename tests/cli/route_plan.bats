#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `route plan` and `route simulate`, which need no root.

load ../support/assert

setup() { cd "$BATS_TEST_TMPDIR" || return; }

# plan FILE FROM TO [FLAG...]
plan() { "$BLOOMPLANE" --json route plan --topology "$1" --from "$2" --to "$3" "${@:4}"; }

# refuses DOT PART...: planning from a to b fails, and says all of this.
refuses() {
	printf '%b' "$1" >t.dot
	refused 1 "${@:2}" -- "$BLOOMPLANE" route plan --topology t.dot --from a --to b
}

# path LINKS: from n0, through nodes of degree 5. The links beside nN lead to xN_1 to xN_3.
path() {
	awk -v links="$1" 'BEGIN {
		print "graph {"
		for (n = 0; n < links; n++) {
			print "n" n " -- n" n + 1
			for (i = 1; n && i <= 3; i++) print "n" n " -- x" n "_" i
		}
		print "}"
	}'
}

@test "a plan shares links, and counts the others that are tested" {
	run -0 plan "$REPO/examples/leaf-spine.dot" h1 h2,h3
	holds "$output" '.tree_links == 6 and .tested_links == 4 and .false_positives == 0'
	holds "$output" '.headers == 1 and .encoding == "seeded" and (.filters[0].filter | length) == 64'
	holds "$(plan "$REPO/examples/leaf-spine.dot" h1 h1)" '.headers == 0 and .receivers == 1'
}

@test "neither the order of cables and receivers nor the way a file is saved changes a plan" {
	local mesh=$REPO/examples/mesh.dot expected
	expected=$(plan "$mesh" s1 h3,h7,s11)
	{
		echo 'digraph { seed=2013'
		sed -En 's/(".*") -- (".*")/\2 -> \1/p' "$mesh" | tac
		echo '}'
	} >turned.dot
	equals "$(plan turned.dot s1 's11, h7,h3,h7')" "$expected"
	sed 's/$/\r/' "$mesh" | iconv -t UTF-16 >windows.dot
	equals "$(plan - s1 h3,h7,s11 <windows.dot)" "$expected"
	equals "$(plan "$mesh" s1 h3,h7,s11 --seed 2013)" "$expected"
	[[ $(plan "$mesh" s1 h3,h7,s11 --seed 1) != "$expected" ]]
}

@test "a tree that is too large is split, unless --max-headers or --bits says otherwise" {
	awk 'BEGIN { print "graph { a -- top"; for (n = 0; n < 160; n++) print "s" n % 8 " -- h" n
		for (n = 0; n < 8; n++) print "top -- s" n; print "}" }' >t.dot
	local to
	to=$(seq -s, -f h%g 0 3 159)
	holds "$(plan t.dot a "$to")" '.headers == 2 and .false_positives == 0 and .tree_links == 63'
	holds "$(plan t.dot a "$to" --bits 512)" '.headers == 1 and .false_positives == 0'
	holds "$(plan t.dot a "$to" --max-headers 1)" \
		'.headers == 1 and .false_positives > 0 and .stray_deliveries == .false_positives'
	refused 1 "with --max-headers 1" "fill limit" -- \
		plan t.dot a "$(seq -s, -f h%g 0 159)" --max-headers 1
}

@test "costs move false positives among equal candidates, and a forbidden cable gets none" {
	path 44 >t.dot
	local before after moved=0 cables
	for seed in 1 2 3 4 5 6; do
		before=$(plan t.dot n0 n44 --encoding optihash --max-headers 1 --seed $seed)
		cables=$(jq -r '[.links[] | select(.false_positive) | "\(.from) -- \(.to)"] | join("|")' <<<"$before")
		sed -E "s/^($cables)\$/& [cost=100]/" t.dot >costly.dot
		after=$(plan costly.dot n0 n44 --encoding optihash --max-headers 1 --seed $seed)
		equals "$(jq .false_positives <<<"$after")" "$(jq .false_positives <<<"$before")"
		[[ $after == "$before" ]] || moved=$((moved + 1))

		cables=${cables%%|*}
		sed -E "s/^($cables)\$/& [forbidden=true]/" t.dot >forbidden.dot
		holds "$(plan forbidden.dot n0 n44 --encoding optihash --max-headers 1 --seed $seed)" \
			"all(.links[]; \"\(.from) -- \(.to)\" | test(\"^($cables)\$\") | not)"
	done
	((moved > 0))
}

@test "a tree goes round forbidden cables and hosts" {
	echo 'graph { a -- b [forbidden=yes]; a -- h -- b; h [role=host]; a -- c -- d -- b }' >t.dot
	holds "$(plan t.dot a b)" '[.links[].to] == ["c", "d", "b"]'
}

@test "drawings are valid DOT and SVG whatever the names, and mark each false positive" {
	path 60 | sed 's/x7_1/"<x> \& \\"y\\""/; s/n3\b/"n;3 é"/g' >t.dot
	local count
	count=$(plan t.dot n0 'n60,<x> & "y"' --max-headers 1 --output t.svg | jq .false_positives)
	((count > 0))
	xmllint --noout t.svg
	equals "$(grep -c false-positive t.svg)" "$count"
	"$BLOOMPLANE" route plan --topology t.dot --from n0 --to 'n60,<x> & "y"' --max-headers 1 \
		--format dot | dot -Tplain >t.txt
	equals "$(grep -c '^edge.*dashed' t.txt)" "$count"
	contains "$(<t.txt)" '"<x> & \"y\""'
}

@test "a bad topology is refused with its cause" {
	refuses 'graph {\na -- b\nb -- -- c }' "t.dot" "not valid DOT" "line 3"
	refuses 'graph { a -- b' "not valid DOT"
	refuses 'graph { a -- "b }' "not valid DOT"
	refuses 'graph { a -- b } }' "not valid DOT"
	refuses 'graph { a -> b }' "not valid DOT" "->"
	refuses '' "no graph"
	refuses 'graph { }' "no nodes"
	refuses 'graph { a -- b } graph { c -- d }' "2 graphs"
	refuses 'graph { a -- b -- 10g }' "10g" "double quotes"
	refuses 'graph { a:p1 -- b; c -- a:p1:n }' "port 'p1' of 'a' is used twice"
	refuses 'graph { a:p1 -- b:p1; b:p1 -- a:p1 }' "used twice"
	refuses 'graph { a -- b [cost=high] }' "cost of the cable 'a' -- 'b'" "'high'"
	refuses 'graph { a -- b [forbidden=maybe] }' "'maybe'"
	refuses 'graph { a -- b; b [role=hots] }' "role of 'b'" "'hots'"
	refuses 'graph { seed=x; a -- b }' "seed" "'x'"
}

@test "unknown, unreachable and too distant receivers are refused" {
	refuses 'graph { a -- c }' "unknown node 'b'"
	refuses 'graph { a -- B }' "spells it 'B'"
	refuses 'graph { a -- c; b -- d }' "'b' is unreachable from 'a'"
	refused 2 "--to names nothing" -- plan t.dot a ,
	path 300 >t.dot
	refused 1 "more than 254 links" -- plan t.dot n0 n300
	refused 1 "without a false positive" "--bits" -- plan t.dot n0 n70
	holds "$(plan t.dot n0 n70 --bits 512)" '.false_positives == 0'
}

simulate() { "$BLOOMPLANE" --json --seed 1 route simulate "$@"; }

@test "on degree-5 paths, seeded meets its targets and optihash its recomputed rates" {
	holds "$(simulate --links 36)" '.rows[0] | .seeded <= 0.001 and (.optihash - 0.022 | fabs) < 0.004'
	holds "$(simulate --links 50)" '.rows[0] | .seeded <= 0.02 and (.optihash - 0.066 | fabs) < 0.006'
	holds "$(simulate --links 50)" '.rows[0] | (.measured_k7 / .bloom_k7 - 1 | fabs) < 0.1'
}

@test "each figure has all three encodings, as a table, CSV and SVG" {
	for figure in 7 8 9 10 11 12; do
		"$BLOOMPLANE" route simulate --figure $figure --trials 1 --format csv >t.csv
		contains "$(head -n 1 t.csv)" seeded,optihash,zfilter
		(($(wc -l <t.csv) > 10))
		run -1 grep -E ',,|,$' t.csv
	done
	"$BLOOMPLANE" route simulate --figure 12 --trials 1 --format svg | xmllint --noout -
	holds "$(simulate --figure 12 --trials 4)" '.rows[0].optihash > .rows[-1].optihash'
	refused 2 "leave none to test" -- simulate --links 4 --destinations 4
}
