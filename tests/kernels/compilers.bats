#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Each supported clang's programs, before this kernel's verifier.

load ../support/assert

VERIFIER_TEST=tests/bpf/verifier_test

setup() { cd "$REPO" || return; }

# build_with CLANG: only the BPF code depends on it, so the other objects are taken as they are.
build_with() {
	OTHER=$BUILD/$1
	mkdir -p "$OTHER"
	(cd "$BUILD" && find loader tests -name '*.o' ! -name '*.bpf.*' ! -name object.o \
		-exec cp --parents --preserve=timestamps -t "$OTHER" {} +)
	env -u MAKEFLAGS make -s CLANG="$1" BUILD="$OTHER" "$OTHER/$VERIFIER_TEST"
	grep -qa "clang version ${1#clang-}\." "$OTHER/bpf/datapath.bpf.dwarf.o"
}

passes_the_verifier() {
	build_with "$1"
	BUILD=$OTHER tests/run $VERIFIER_TEST.c
}

@test "clang 14's programs pass the verifier" { passes_the_verifier clang-14; }
@test "clang 16's programs pass the verifier" { passes_the_verifier clang-16; }
@test "clang 19's programs pass the verifier" { passes_the_verifier clang-19; }
