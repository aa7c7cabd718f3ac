#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Endless tables, and outputs that would replace one. tests/unit/base/sheet_test.c has the rest.

load ../support/assert

setup() { cd "$BATS_TEST_TMPDIR" || return; }

plan() { "$BLOOMPLANE" mcast plan --bits 50 --fat-tree 4 --sizes "$@"; }
endless() { yes "$1" | tr '\n' "$2" | "${@:3}"; }

@test "an endless input meets a limit, which is named" {
	refused 1 "/dev/zero:1:" "not a text file" -- "$BLOOMPLANE" mcast load /dev/zero
	refused 1 "longer than the limit of 64.0 KiB" -- endless 1 1 plan -
	refused 1 "limit of 2000000 hold no row" -- endless "" '\r' plan -
	refused 1 "limit of 2000000 hold no row" -- endless "#" '\n' plan -
	refused 1 "more rows than the limit of 10000000" -- endless 1 '\n' plan -
}

@test "a plan is not written over its input" {
	echo 3 >sizes
	refused 2 "overwrite the input" -- plan sizes --output ./sizes
	refused 2 "overwrite the input" -- plan sizes --assignments sizes
	equals "$(<sizes)" 3
}
