#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# A real call, $CAPTURES/rtp/g711a.pcap: 236 packets of 30 ms, every gap within 5 ms of that.

load ../support/assert

replay() { "$BLOOMPLANE" --json ces replay "$CAPTURES/rtp/g711a.pcap" "$@"; }

@test "all of the call gets priority, with its period learnt or by the preset" {
	holds "$(replay)" '.flows[0] | .priority_packets == 236 and .period_us == 30000'
	holds "$(replay --preset g711 --period 30ms)" '.flows[0].priority_packets == 236'
}

@test "in strict slots, 97% of it does with its period learnt" {
	holds "$(replay --strict --tolerance 5ms)" '.flows | length == 1 and (.[0] | .packets == 236 and
		.priority_packets >= 229 and (.period_us - 30000 | fabs) < 100)'
}

@test "with its period declared, all of it does but the first packet" {
	holds "$(replay --strict --period 30ms --tolerance 5ms)" '.flows[0].priority_packets == 235'
}
