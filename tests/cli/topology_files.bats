#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# DOT files as people and their tools write them, and the limits on them.

load ../support/assert

setup() { cd "$BATS_TEST_TMPDIR" || return; }

# plan [FROM [TO [FLAG...]]]
plan() { "$BLOOMPLANE" --json route plan --topology t.dot --from "${1:-a}" --to "${2:-b}" "${@:3}"; }

# goes DOT PATH [FROM [TO]]: the plan passes these nodes. Its messages are left in $said.
goes() {
	printf '%b' "$1" >t.dot
	equals "$(plan "${@:3}" 2>said | jq -r '[.links[].to] | join(" ")')" "$2"
	said=$(<said)
}

@test "our attributes and their values count in any letter case" {
	goes 'graph { a -- b [Forbidden=True]; a -- h -- b; h [ROLE="Host"]; a -- c -- d -- b }' "c d b"
	equals "$said" ""
	goes 'graph { edge [FORBIDDEN=yes]; a -- b; a -- c -- b [forbidden=no] }' "c b"
}

@test "near misses are named, and other tools' attributes are not" {
	goes 'graph { a -- b [forbiden=true, speed="10G" label=<<b>x</b>>; color="r" + "ed"]; host=x }' b
	contains "$said" "t.dot:1:" "'forbiden'" "did you mean 'forbidden'"
	equals "$(wc -l <said)" 1
	goes 'graph { a -- b; b [Role=leaf, forbidden=true] }' b
	contains "$said" "Role=leaf is passed over" "'forbidden' counts only on a cable"
}

@test "a loopback cable is skipped with a note" {
	goes 'graph { a:p8 -- a:p9; a:p1 -- b:p1 }' b
	contains "$said" "1 loopback cable" "'a'"
}

@test "a port keeps its colons, and loses only a compass point" {
	goes 'graph { a:"xe-0/0/1:0" -- b; a:"xe-0/0/1:1":ne -- c }' "b c" a b,c
	holds "$(plan a b,c)" '[.links[].from_port] == ["xe-0/0/1:0", "xe-0/0/1:1"]'
}

@test "--to names nodes with commas in them" {
	goes 'graph { "(0, 0)" -- "(0, 1)" -- "(1, 1)" -- "x,y" -- "(z" -- b }' \
		"(0, 1) (1, 1) x,y (z b" "(0, 0)" '(0, 1),(1, 1), "x,y",(z,b'
	refused 1 "spells it '(0, 1)'" -- plan "(0, 0)" "(0,1)"
}

@test "a backslash in a name reads back from a drawing, and shows in it" {
	goes 'graph { a -- "dom\\node" -- "\\N" -- b }' 'dom\node \N b'
	plan a b --output drawn.dot
	equals "$(gvpr 'N { print($.name) }' drawn.dot | xargs -d '\n')" 'a dom\node \N b'
	contains "$(dot -Tsvg drawn.dot)" '>dom\node</text>' '>\N</text>'
}

@test "--output spares the topology, and writes no DOT into a picture's name" {
	goes 'graph { a -- b }' b
	ln -s t.dot link.dot
	refused 2 "overwrite the input" -- plan a b --output link.dot
	refused 2 "dot -Tpng" -- plan a b --output x.PNG
	[[ ! -e x.PNG && $(<t.dot) == 'graph { a -- b }' ]]
	plan a b --output x.SVG
	xmllint --noout x.SVG
}

@test "a legacy code page is decoded by the charset, and else refused only in names" {
	local cables='a -- "r\xe9"\n"r\xe8" -- b; "r\xe9" -- c -- "r\xe8" }'
	goes "graph { charset=\"ISO-8859-1\"\n$cables" "ré c rè b"
	printf '%b' "graph {\n$cables" >t.dot
	refused 1 "t.dot:2:" "not UTF-8" "charset=latin1" -- plan
	goes '// caf\xe9\ngraph "\xe9" { a -- b [label="\xe9"] }' b
}

@test "no-break spaces, a code fence and accents stored apart change nothing" {
	# shellcheck disable=SC2016 # the backticks are text
	goes '```dot\ngraph {\n\xc2\xa0\xc2\xa0a\xc2\xa0--\xc2\xa0b }\n```\n' b
	goes 'graph { a -- "e\xcc\x81" }' $'e\xcc\x81' a $'\xc3\xa9'
}

@test "a graph that expands past a limit is refused before it is built" {
	echo "graph { {$(seq -f a%g 4000)} -- {$(seq -f b%g 4000)} }" >t.dot
	refused 1 "limit of 1000000 cables" -- plan
	echo "graph { subgraph s {$(seq -f a%g 4000)} subgraph s {} -- subgraph \"s\" {} }" >t.dot
	refused 1 "limit of 1000000 cables" -- plan
	echo "graph { $(seq -s, -f a%g 4000) -- $(seq -s, -f b%g 4000) }" >t.dot
	refused 1 "limit of 1000000 cables" -- plan
	echo "graph { {$(seq -f a%g 900)} -- {$(seq -f b%g 900)} [$(seq -f cost=%g 900)] }" >t.dot
	refused 1 "expands to more than the limit" -- plan
	echo "graph $(printf '{%.0s' {1..50})" >t.dot
	refused 1 "limit of 32 levels" -- plan
	echo "graph { a -- $(printf 'x%.0s' {1..5000}) }" >t.dot
	refused 1 "limit of 4096 bytes" -- plan
	ln -sf /dev/zero t.dot
	refused 1 "not a text file" -- plan
}
