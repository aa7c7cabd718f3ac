#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `mcast plan`, on the paper's example and on bad input.

load ../support/assert

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	printf '0.9\n0.2\n%.0s' {1..10} >example
	printf '%s\n' 1 2 2 3 5 8 13 16 >sizes
}

plan() { "$BLOOMPLANE" --json mcast plan "$@"; }
example() { plan --bits 50 --probabilities example "$@"; }

@test "the paper's example leaks 2.46% by every method but the standard one" {
	for method in optimal "sorted --slots 2" "naive --slots 2"; do
		# shellcheck disable=SC2086 # the words are flags
		holds "$(example --method $method)" '(.leakage * 10000 | round) == 246 and
			(.standard_leakage * 10000 | round) == 943 and
			[.classes[] | [.hashes, .groups]] == [[7, 10], [2, 10]]'
	done
	holds "$(example --method standard)" '.leakage == .standard_leakage and .classes[0].hashes == 3'
}

@test "a heavy group gets more hashes than its equals, and the assignments say which" {
	{ printf '1\n%.0s' {1..19} && echo 1000; } >weights
	holds "$(example --weights weights --assignments groups.csv)" '.leakage < .standard_leakage / 10'
	(($(sed -n '$s/.*,//p' groups.csv) > $(sed -n '3s/.*,//p' groups.csv) + 3))
}

@test "a fat-tree is planned for all five roles, and the classes for the one asked for" {
	holds "$(plan --bits 20 --sizes sizes --fat-tree 4)" '.role == "edge-down" and .members == 50 / 16 and
		(.roles | length == 5 and all(.leakage <= .standard_leakage * 1.000001))'
	holds "$(plan --bits 20 --sizes sizes --fat-tree 4 --role core-down)" '.leakage == .roles[4].leakage'
}

@test "a plan file has a version, and a part of each pool for each class" {
	holds "$(example --output - --pool 232.1.0.0/16)" '.version == 1 and .bits == 50 and
		[.classes[].prefixes[0]] == ["232.1.0.0/17", "232.1.128.0/17"]'
	refused 2 "each of 2 classes 4 addresses" -- example --output plan --pool 232.1.0.0/29
	refused 2 "224.0.0.0/4" -- example --output plan --pool 10.0.0.0/8
	refused 2 "16 at most" -- example --output plan --max-hashes 20
	[[ ! -e plan ]]
}

@test "an enumeration that is too large is refused with its size" {
	refused 1 "has 1000000000000 vectors" -- example --method naive --slots 12
	refused 1 "has 1.0e+20 vectors" -- example --method naive --slots 20
	refused 1 "has 3247943160 vectors" -- example --method sorted --slots 20 --max-hashes 16
}

@test "files as spreadsheets save them give the same plan" {
	{ printf '\xef\xbb\xbfProbabilities of groups\r\n\r\n' && sed 's/$/\r/' example; } >titled
	{ echo 'name;Probability' && sed 's/^0.\(.\)/group;\10%/' example; } | iconv -t UTF-16 >table
	equals "$(plan --bits 50 --probabilities titled)" "$(example)"
	equals "$(plan --bits 50 --probabilities - <table)" "$(example)"
}

@test "a bad number is named with its file and line" {
	for bad in NaN -inf 1.5 -0.1 0.5x; do
		printf '%s\n' "$bad" 0.5 >bad
		refused 1 "bad:1:" "'$bad'" "from 0 to 1" -- plan --bits 50 --probabilities bad
	done
	printf 'probability\nn/a\n0.5\n' >bad
	refused 1 "bad:2:" "'n/a'" -- plan --bits 50 --probabilities bad
	for bad in '#DIV/0!' '#N/A' '#NAME?'; do
		printf '%s\n' 0.5 "$bad" >bad
		refused 1 "bad:2:" "'$bad'" -- plan --bits 50 --probabilities bad
	done
	printf '0.5\n0,2\n' >bad
	refused 1 "bad:2:" "decimal point" -- plan --bits 50 --probabilities bad
	for bad in 0 17 2.5 1.000; do
		printf '%s\n' 3 "$bad" >bad
		refused 1 "bad:2:" "'$bad'" "16 hosts" -- plan --bits 50 --sizes bad --fat-tree 4
	done
}

@test "nothing to plan, and wrong calls, are refused" {
	: >empty
	refused 1 "empty is empty" -- plan --bits 50 --probabilities empty
	refused 1 "every probability is 0" -- plan --bits 50 --probabilities - <<<0
	refused 1 "8 weights for 20 groups" -- example --weights sizes
	refused 2 "--bits is '0'" -- example --bits 0
	refused 2 "give either" -- plan --bits 50
	refused 2 "needs --fat-tree" -- plan --bits 50 --sizes sizes
	refused 2 "even number" -- plan --bits 50 --sizes sizes --fat-tree 5
}

@test "certain groups, absent groups and a filter of one bit have an answer" {
	holds "$(plan --bits 50 --probabilities - <<<1)" '.leakage == 0'
	holds "$(printf '0\n1\n' | plan --bits 50 --probabilities -)" '[.classes[].hashes] == [16, 1]'
	holds "$(example --bits 1)" '.leakage - 9 / 11 | fabs < 1e-9'
}
