#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The differential test on bridges that filter VLANs, by 802.1Q and by 802.1ad.

load ../support/assert

@test "8 random scenarios with VLANs are never worse than the bridge" {
	run -0 "$BUILD/tests/differential/differential" --vlans --count 8 --patience "$LAB_PATIENCE"
	contains "$output" "8 scenarios, 0 broke the rule"
}
