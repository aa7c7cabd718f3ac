#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Twenty switches in a 4-port fat-tree. All sixteen hosts are interfaces of one namespace.

load ../../support/assert
load ../../support/frames

setup() {
	lab_open
	SWITCHES=(e{0..7} a{0..7} c{0..3})
	node_add hosts "${SWITCHES[@]}"
	for n in {0..7}; do
		for port in 0 1; do
			cable "e$n" "d$port" hosts "h$((2 * n + port))"
			cable "e$n" "u$port" "a$((n - n % 2 + port))" "d$((n % 2))"
			cable "a$n" "u$port" "c$((n % 2 * 2 + port))" "d$((n / 2))"
		done
	done
}

teardown() { lab_close; }

# One bit, set on every port: each filter says yes to every group.
overfill() {
	local ports=(d0 d1 d2 d3)
	if [[ $1 != c* ]]; then
		ports=(d0 d1 u0 u1)
		bp "$1" mcast attach u0 u1 --role up --bits 1 --mode tc
	fi
	bp "$1" mcast attach "${ports[@]}" --bits 1 --mode tc
	bp "$1" mcast join 239.9.9.9 "${ports[@]}"
}

# The frames that all switches together have forwarded by their filters.
visits() {
	for switch in "${SWITCHES[@]}"; do bp "$switch" --json mcast show; done |
		jq -s '[.[].ports[] | .rx_packets - .flooded_packets] | add'
}

@test "no packet loops, though every filter is full" {
	# With no IPv6, the interfaces send nothing of their own.
	for node in hosts "${SWITCHES[@]}"; do
		on "$node" sysctl -qw net.ipv6.conf.all.disable_ipv6=1
	done
	for switch in "${SWITCHES[@]}"; do overfill "$switch"; done
	for n in 0 1 2 15; do capture "h$n" hosts "h$n" "$FROM_TESTER"; done
	inject hosts h0 "$(udp4 239.1.2.3)" --count 5

	# Each path without a valley is taken once: by either aggregation switch, and by any core.
	captured h0 0
	captured h1 5
	captured h2 10
	captured h15 20
	equals "$(visits)" $((5 * (1 + 2 + 2 + 4 + 3 * (4 + 8))))
}
