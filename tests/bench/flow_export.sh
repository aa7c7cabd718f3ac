#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# How many of a burst of flows nfcapd and nfacctd store, with the default sockets and rate.
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/collectors.bash
source "$REPO/tests/support/collectors.bash"
FLOWS=100000
BOTH=127.0.0.1:4739,127.0.0.1:2100

lab_open
trap 'nfacctd_stop nfacctd; lab_close' EXIT
node_add sw
host_add sw 1
cd "$LAB"
"$TOOLS/flow_trace" trace.pcap --flows $FLOWS --packets $FLOWS

from_capture() { bp sw flow read trace.pcap --ipfix $BOTH --top 1 >/dev/null; }

# A stopping daemon exports every flow at once.
from_daemon() {
	bp sw flow attach p1 --ipfix $BOTH --filter ip 2>/dev/null
	spawn serving sw "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon
	wait_for 10 grep -qs "serving flow" serving.err
	on h1 tcpreplay --quiet --intf1=eth0 --topspeed trace.pcap >/dev/null 2>&1
	stop serving
}

printf '%-18s %8s %8s %16s\n' "of $FLOWS" nfcapd nfacctd "sequence errors"
for source in capture daemon; do
	nfcapd_start $source sw 4739 -b 127.0.0.1
	nfacctd_start nfacctd sw 2100 src_host
	"from_$source"
	nfcapd_stop $source sw 4739
	wait_for 4 nfacctd_has nfacctd sw 2100 $FLOWS 2>/dev/null || true
	nfacctd_stop nfacctd
	nfdump -R $source -I >stored
	printf '%-18s %8d %8d %16d\n' "from $source" "$(awk '$1 == "Flows:" { print $2 }' stored)" \
		"$(nfacctd_flows nfacctd | wc -l)" "$(awk '/^Sequence/ { print $3 }' stored)"
done
