#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# What every change must pass on the oldest supported kernel. `make test-kernels` runs the rest.

load ../support/assert

@test "Linux 6.1 loads every program" {
	run env VM_SECONDS=1200 "$REPO/tests/vm/run" 6.1 tests/bpf/verifier_test.c
	equals "$status" 0
	contains "$output" "== Linux 6.1." " passed, 0 failed"
}
