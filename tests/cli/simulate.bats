#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `mcast simulate`: the paper's setting once, and the other figures on small networks.

load ../support/assert

simulate() { "$BLOOMPLANE" --seed 1 mcast simulate "$@"; }
small() { simulate --groups 2000 --slots 4 --pods 4 "$@"; }

@test "the paper's network leaks what an independent model does, and less than Eq. 1" {
	run -0 --separate-stderr simulate --json --slots 10 --pods 4
	holds "$output" '(.rows[0].sorted - 0.078 | fabs < 0.003) and
		(.rows[9].sorted - 0.039 | fabs < 0.002) and (.rows[9].optimal - 0.028 | fabs < 0.002) and
		all(.rows[]; .sorted < .sorted_bound)'
}

@test "Figures 3 to 5 vary the skew, the bits and the network" {
	holds "$(small --json --figure 3 --fat-tree 16 --bits 2000)" \
		'.rows[0] | ."sorted_alpha_-0.95" > ."sorted_alpha_-1.05" * 1.5'
	holds "$(small --json --figure bits --fat-tree 16 --groups 8000)" \
		'.rows[3] | .sorted_bits_6000 > .sorted_bits_8000 and .sorted_bits_8000 > .sorted_bits_12000'
	holds "$(small --json --figure 5 --bits 2000)" '.rows[0] | has("sorted_ports_16") and
		.optimal_ports_48 < .sorted_ports_48'
}

@test "planning for far too few or too many groups leaks more" {
	holds "$(small --json --figure 6 --fat-tree 16 --bits 2400)" '[.rows[].estimate] ==
		[range(500; 4000; 500)] and .rows[3].optimal < .rows[0].optimal and
		.rows[3].optimal < .rows[6].optimal'
}

@test "a seed repeats a run, in every format" {
	run -0 small --fat-tree 8 --format csv
	equals "${lines[0]}" "slots,sorted,optimal,sorted_bound"
	equals "$(small --fat-tree 8 --format csv)" "$output"
	contains "$(small --fat-tree 8 --format svg)" "<svg" ">optimal<" "</svg>"
}

@test "full filters send each host four copies from afar, and lose none" {
	# Of 16 senders, 12 are in another pod, 2 under the other edge switch, and 1 next door.
	holds "$(printf '16\n%.0s' {1..4000} | simulate --json --sizes - --fat-tree 4 --bits 1 --slots 1)" \
		'.rows[0].sorted - ((12 * 4 + 2 * 2 + 1) / 15 - 1) | fabs < 1e-9'
}

@test "a wrong or oversized setting is refused" {
	refused 2 "even number" -- simulate --fat-tree 7
	refused 2 "--figure bits varies" -- simulate --figure 4 --bits 100
	refused 2 "too many" "--pods" -- simulate --groups 1000000
	refused 2 "--alpha is 'nan'" -- simulate --alpha nan
}
