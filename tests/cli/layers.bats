#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The check that includes point one way, on small trees of its own.

load ../support/assert

setup() { mkdir "$BATS_TEST_TMPDIR"/{include,maps,bpf,loader}; }

# includes FILE HEADER
includes() {
	mkdir -p "$(dirname "$BATS_TEST_TMPDIR/$1")"
	echo "#include \"$2\"" >>"$BATS_TEST_TMPDIR/$1"
}

check() { "$REPO/scripts/check-layers" "$BATS_TEST_TMPDIR"; }

@test "includes may point down, but not up or sideways" {
	includes loader/snoop/a.c loader/mcast/switch/b.h
	check
	includes loader/kernel/c.h loader/frame/d.h
	includes loader/size/e.c loader/mcast/f.h
	run -1 check
	[[ $output == *"loader/kernel/c.h includes loader/frame/d.h"* ]]
	[[ $output == *"loader/size/e.c includes loader/mcast/f.h"* ]]
}

@test "a circle of folders or of modules is printed" {
	includes loader/mcast/plan/a.c loader/mcast/tune/b.h
	includes loader/mcast/tune/c.c loader/mcast/plan/d.h
	includes loader/base/e.c loader/base/f.h
	includes loader/base/f.c loader/base/e.h
	run -1 check
	[[ $output == *"circle of folders:"*mcast/plan*"circle of modules:"*base/e* ]]
}
