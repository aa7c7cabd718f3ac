#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# What a fault on a leaf-spine fabric costs a stream of a datagram each millisecond: at h3, which is
# behind the cable, and at h2, which is not. The peer is the same fabric with no daemon.
# Usage: route_heal.sh [ROUNDS]
# shellcheck disable=SC2034 # attach() reads ATTACH_FLAGS
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/route.bash
source "$REPO/tests/support/route.bash"

GROUP=239.1.2.3
ATTACH_FLAGS=()
rounds=${1:-3}
trap 'lab_close 2>/dev/null' EXIT

carrier() { on leaf3 ip link set "swp$1" down; }
silence() { mute "spine$1" swp3; }

# measure FAULT DAEMONS: in a new lab, as a cable that has failed before is trusted later.
measure() {
	local spine host
	lab_open
	fabric_build "$REPO/examples/leaf-spine.dot"
	attach "${SWITCHES[@]}"
	if [[ $2 == yes ]]; then
		serve "${SWITCHES[@]}"
		wait_for 30 shows leaf1 '.faults == []'
	fi
	bp leaf1 route add $GROUP --to h2,h3 >/dev/null
	spine=$(bp leaf1 --json route show | jq -r '.groups[0].ports[0]' | tr -dc 0-9)
	for host in h2 h3; do listen $host $host $GROUP; done
	spawn sender h1 "$TOOLS/stream" send $GROUP --count 2000 --interval 1ms
	sleep 0.5
	"$1" "$spine"
	finish sender
	for host in h2 h3; do stop $host; done
	jq -rs --arg fault "$1" --arg daemons "$2" \
		'[$fault, $daemons, 2000 - .[1].received, 2000 - .[0].received, (map(.duplicates) | add)] | @tsv' \
		"$LAB"/h{2,3}.out
	lab_close 2>/dev/null
}

printf 'FAULT\tDAEMONS\tLOST BEHIND IT (ms)\tELSEWHERE\tDOUBLED\n'
measure carrier no
for ((round = 0; round < rounds; round++)); do
	measure carrier yes
	measure silence yes
done
