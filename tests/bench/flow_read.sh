#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# `flow read` beside softflowd and nfpcapd, on a trace with the paper's counts and on one with ten
# times its flows. Output goes to a pipe.
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
ROUNDS=${ROUNDS:-3}

lab_open
trap lab_close EXIT
node_add sw
cd "$LAB"
mkdir nfpcapd nfcapd
spawn collector sw nfcapd -b 127.0.0.1 -p 4739 -B 4000000 -w nfcapd

piped() { on sw "$@" 2>&1 | cat >/dev/null; }

# timed NAME COMMAND...: adds the seconds that it took to the file NAME.times.
timed() {
	local TIMEFORMAT=%R
	{ time piped "${@:2}"; } 2>>"$1.times"
}

median() { sort -n "$1.times" | sed -n "$(((ROUNDS + 1) / 2))p"; }

report() {
	local name title
	printf '%-42s %8s %10s %8s\n' "$1 flows, median of $ROUNDS rounds" seconds softflowd nfpcapd
	while read -r name title; do
		awk -v title="$title" -v own="$(median "$name")" -v soft="$(median softflowd)" \
			-v nf="$(median nfpcapd)" \
			'BEGIN { printf "%-42s %8.2f %9.1fx %7.1fx\n", title, own, soft / own, nf / own }'
	done <<-END
		json flow read --json
		tenth flow read --json, counters for a tenth
		softflowd softflowd -r
		nfpcapd nfpcapd -r
	END
}

for flows in 68367 683670; do
	rm -f ./*.times
	"$TOOLS/flow_trace" trace.pcap --flows $flows
	sync trace.pcap
	for ((round = 0; round < ROUNDS; round++)); do
		timed json "$BLOOMPLANE" --json flow read trace.pcap
		timed tenth "$BLOOMPLANE" --json flow read trace.pcap --max-flows $((flows / 10))
		timed softflowd softflowd -d -r trace.pcap -v 10 -n 127.0.0.1:4739 -c none
		timed nfpcapd nfpcapd -r trace.pcap -w nfpcapd
	done
	report $flows
done
