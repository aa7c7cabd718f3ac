#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# showconf and apply with a million static joins, beside `mcast dump` and `mcast load` of the same.
# Usage: config.sh [GROUPS]
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/daemon.bash
source "$(dirname "$0")/../support/daemon.bash"

groups=${1:-1000000}
LAB_PATIENCE=$((6 * LAB_PATIENCE))
lab_open
trap lab_close EXIT
node_add sw
for n in {0..3}; do cable sw "p$((2 * n))" sw "p$((2 * n + 1))"; done

# timed LABEL OUTPUT ARGUMENT...
timed() {
	local TIMEFORMAT="%1R s"
	printf '%-36s' "$1"
	{ time bp sw "${@:3}" >"$2" 2>"$LAB/err"; } 2>&1 || { cat "$LAB/err" >&2 && exit 1; }
}

awk -v groups="$groups" 'BEGIN {
	for (i = 0; i < groups; i++)
		for (k = 0; k < 3; k++)
			printf "239.%d.%d.%d,p%d\n", i / 65536, i / 256 % 256, i % 256, (i + 3 * k) % 8
}' >"$LAB/members.csv"
bp sw mcast attach p{0..7} --mode tc --groups "$groups"

echo "$groups groups of 3 ports"
timed "mcast load (CSV)" /dev/null mcast load "$LAB/members.csv"
timed "mcast dump (CSV)" "$LAB/before.csv" mcast dump
timed "showconf" "$LAB/saved.yaml" showconf
timed "apply, nothing to change" /dev/null apply "$LAB/saved.yaml"
bp sw mcast detach
timed "apply, from nothing" /dev/null apply "$LAB/saved.yaml"
bp sw mcast dump | sort | cmp - <(sort "$LAB/before.csv")

daemon_start --config "$LAB/saved.yaml"
awk '/^VmHWM/ { peak = $2 } /^VmRSS/ { now = $2 }
	END { printf "%-36s%d MiB while it reads, %d MiB after\n", "daemon --config", peak / 1024, now / 1024 }' \
	"/proc/$(<"$LAB/pids/daemon")/status"
