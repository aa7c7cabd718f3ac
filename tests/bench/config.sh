#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Files of a million static joins: load, dump, showconf, apply, and the daemon's memory.
# Usage: config.sh [GROUPS [ROUNDS]]     PEER names another build, which takes turns with this one.
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/daemon.bash
source "$(dirname "$0")/../support/daemon.bash"

groups=${1:-1000000} rounds=${2:-1}
LAB_PATIENCE=$((6 * LAB_PATIENCE))
lab_open
trap lab_close EXIT
node_add sw
for n in {0..23}; do cable sw "p$((2 * n))" sw "p$((2 * n + 1))"; done

# timed LABEL OUTPUT ARGUMENT...
timed() {
	local TIMEFORMAT="%2R s"
	printf '  %-36s' "$1"
	{ time bp sw "${@:3}" >"$2" 2>"$LAB/err"; } 2>&1 || { cat "$LAB/err" >&2 && exit 1; }
}

# daemon_peak LABEL
daemon_peak() {
	local start=$EPOCHREALTIME
	daemon_start --config "$LAB/saved.yaml"
	awk -v label="$1" -v start="$start" -v end="$EPOCHREALTIME" '
		/^VmHWM/ { peak = $2 / 1024 } /^VmRSS/ { now = $2 / 1024 }
		END { printf "  %-36s%.2f s; %d MiB at the peak, %d MiB after\n", label, end - start, peak, now }' \
		"/proc/$(<"$LAB/pids/daemon")/status"
	stop daemon
}

measure() {
	echo "$BLOOMPLANE"
	bp sw mcast attach p{0..47} --mode tc --groups "$groups"
	timed "mcast load" /dev/null mcast load "$LAB/members.csv"
	timed "mcast dump" "$LAB/before.csv" mcast dump
	timed "showconf" "$LAB/saved.yaml" showconf
	timed "apply, nothing to change" /dev/null apply "$LAB/saved.yaml"
	grep -q "nothing to change" "$LAB/err"
	daemon_peak "daemon, nothing to change"
	bp sw mcast detach
	daemon_peak "daemon, from nothing"
	bp sw mcast dump | cmp - "$LAB/before.csv"
	(($(wc -l <"$LAB/before.csv") == 3 * groups))
	bp sw mcast detach
}

# An odd stride scatters the groups over 239.0.0.0/8, and repeats none.
awk -v groups="$groups" 'BEGIN {
	srand(1)
	for (i = 0; i < groups; i++) {
		at = i * 10368889 % 16777216
		group = sprintf("239.%d.%d.%d", at / 65536, at / 256 % 256, at % 256)
		port = int(rand() * 48)
		for (k = 0; k < 3; k++)
			print group ",p" (port += 1 + int(rand() * 23)) % 48
	}
}' >"$LAB/members.csv"

echo "$groups groups, each of 3 ports among 48"
for ((round = 0; round < rounds; round++)); do
	measure
	[[ ! ${PEER:-} ]] || BLOOMPLANE=$PEER measure
done
