#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# `flow read` beside softflowd and nfpcapd, on a trace with the paper's counts.
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
ROUNDS=${ROUNDS:-3}

lab_open
trap lab_close EXIT
node_add sw
cd "$LAB"
mkdir nfpcapd nfcapd
"$TOOLS/flow_trace" trace.pcap
spawn collector sw nfcapd -b 127.0.0.1 -p 4739 -B 4000000 -w nfcapd

# timed NAME COMMAND...: adds the seconds that it took to the file NAME.times.
timed() {
	local TIMEFORMAT=%R
	{ time on sw "${@:2}" >output 2>&1; } 2>>"$1.times"
}

median() { sort -n "$1.times" | sed -n "$(((ROUNDS + 1) / 2))p"; }

for ((round = 0; round < ROUNDS; round++)); do
	timed table "$BLOOMPLANE" flow read trace.pcap
	timed json "$BLOOMPLANE" --json flow read trace.pcap
	timed tenth "$BLOOMPLANE" --json flow read trace.pcap --max-flows 6836
	timed ipfix "$BLOOMPLANE" flow read trace.pcap --ipfix 127.0.0.1:4739 --top 1
	timed softflowd softflowd -d -r trace.pcap -v 10 -n 127.0.0.1:4739 -c none
	timed nfpcapd nfpcapd -r trace.pcap -w nfpcapd
done

printf '%-42s %8s %10s %8s\n' "median of $ROUNDS rounds" seconds softflowd nfpcapd
while read -r name title; do
	awk -v title="$title" -v own="$(median "$name")" -v soft="$(median softflowd)" \
		-v nf="$(median nfpcapd)" \
		'BEGIN { printf "%-42s %8.2f %9.1fx %7.1fx\n", title, own, soft / own, nf / own }'
done <<-END
	table flow read
	json flow read --json
	tenth flow read --json --max-flows 6836
	ipfix flow read --ipfix, paced at 50mbit
	softflowd softflowd -r
	nfpcapd nfpcapd -r
END
