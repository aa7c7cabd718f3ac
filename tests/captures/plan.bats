#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The reference file of 10,000 group sizes, which lies beside the captures.

load ../support/assert

plan() {
	"$BLOOMPLANE" --json mcast plan --bits 8000 --fat-tree 48 \
		--sizes "$CAPTURES/../data/group-sizes.txt" "$@"
}

@test "the file of group sizes leaks 4.11% sorted and 2.93% by default" {
	holds "$(plan --method sorted)" '(.leakage * 10000 | round) == 411 and
		[.classes[].hashes] == [10, 10, 10, 10, 10, 9, 8, 7, 5, 3]'
	holds "$(plan)" '(.leakage * 10000 | round) == 293 and (.standard_leakage * 10000 | round) == 2326'
}
