#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Random scenarios, on the bridge alone and with Bloomplane attached; see tests/differential.

load ../../support/assert

@test "36 random scenarios are never worse than the bridge" {
	run -0 "$BUILD/tests/differential/differential" --count 36 --patience "$LAB_PATIENCE"
	contains "$output" "36 scenarios, 0 broke the rule"
	[[ $output != *"never played"* && $output != *" 0 frames went by XDP"* ]]
}
