#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The public captures in $CAPTURES/flows: `flow read` against tshark, and the kernel against that.

load ../support/assert

teardown() { lab_close; }

rows() { jq -c '.flows[] | [.src, .dst, .proto, .sport, .dport, .packets, .bytes, .tcp_flags]' | sort; }

kernel_agrees() { [[ $(bp sw --json flow show | rows) == "$(<"$LAB/expected")" ]]; }

@test "flow read agrees with tshark" {
	"$CAPTURES/../tools/compare-flows" "$BLOOMPLANE" "$CAPTURES"/flows/*
}

@test "XDP and TC agree with flow read on the Ethernet captures" {
	local file mode replayed=0
	lab_open
	node_add sw h1
	on h1 sysctl -qw net.ipv6.conf.default.disable_ipv6=1
	cable sw p1 h1 eth0
	on sw ip link set p1 mtu 3000
	on h1 ip link set eth0 mtu 3000
	for file in "$CAPTURES"/flows/*; do
		[[ $(capinfos -TEr "$file" | cut -f2) == ether ]] || continue
		"$BLOOMPLANE" --json flow read "$file" | rows >"$LAB/expected"
		for mode in tc xdp; do
			bp sw flow attach p1 --mode $mode
			on h1 tcpreplay --quiet --intf1=eth0 --pps=20000 "$file" >/dev/null
			wait_for 3 kernel_agrees || { echo "$file in $mode" && false; }
			bp sw flow detach
		done
		replayed=$((replayed + 1))
	done
	((replayed))
}
