#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# How long a join takes to bring its first datagram from another node, beside a join on the sender's
# own node; and how much of a stream the others lose when their relay is cut off.
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/cluster.bash
source "$(dirname "$0")/../support/cluster.bash"
lab_open
trap 'lab_close 2>/dev/null' EXIT

# join_time LABEL FIRST-GROUP GUEST
join_time() {
	"$TOOLS/cluster_meter" join "$2" "$(netns g1)" "$(netns "$3")" --count 50 --size 64 --wait 7ms |
		jq -r --arg what "$1" '"  \($what): median \(.median_us / 100 | round / 10) ms," +
			" worst \(.p99_us / 100 | round / 10) ms, never \(.lost)"'
}

cluster_lab 4
guest_add 1 home 3
cluster_up --peers "$(peers)" --fanout 1
echo "From a socket's join to its first datagram"
join_time "on the same node" 239.1.0.0 home
join_time "by peers" 239.2.0.0 g2

echo "Lost by the others when the first relay is cut off"
for round in 1 2 3; do
	listen_on "239.9.0.$round" 2 3 4
	stream_start "239.9.0.$round"
	relay=$(first_relay)
	on net ip link set "w$relay" nomaster
	sleep 2.5
	stop sender
	for n in 2 3 4; do stop "g$n"; done
	for n in 2 3 4; do ((n == relay)) || cat "$LAB/g$n.out"; done |
		jq -rs --slurpfile sender "$LAB/sender.out" '"  \(($sender[0].sent - (map(.received) | min)) * 2) ms"'
	on net ip link set "w$relay" master wire
	cluster_settles
done

echo "From a socket's join to its first datagram"
etcd_start
for n in "${NODES[@]}"; do node_attach "$n" --etcd "$ETCD_URL"; done
cluster_settles
join_time "by etcd" 239.3.0.0 g2
seq 0 99999 | awk '{ printf "232.%d.%d.%d,g2\n", $1 / 65536, $1 / 256 % 256, $1 % 256 }' |
	bp n2 mcast load - >/dev/null 2>&1
eventually 1 'node(2).joins > 99990'
join_time "by etcd, on a node with 100,000 groups" 239.4.0.0 g2
