#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# One sender and 32 receiving nodes, beside the kernel's own VXLAN flooding: the delay, and the
# highest rate with no loss on uplinks of 20 Mbit/s. Both go from a guest through a bridge to a guest.
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/cluster.bash
source "$(dirname "$0")/../support/cluster.bash"
COUNT=${COUNT:-33}
GROUP=239.1.1.1
lab_open
trap 'lab_close 2>/dev/null' EXIT

# The kernel's table of neighbours is one for all namespaces, and too small for 33 full meshes.
pin_neighbours() {
	local m
	on "n$1" ip link set eth0 address "$(printf 02:00:00:00:01:%02x "$1")"
	for m in "${NODES[@]}"; do
		printf 'neighbour add 10.0.0.%d lladdr 02:00:00:00:01:%02x dev eth0\n' "$m" "$m"
	done | on "n$1" ip -batch -
}

add_flooding() {
	on "n$1" ip -batch - <<-END
		link add br1 up type bridge mcast_snooping 0
		link add flood up master br1 type vxlan id 9 dstport 4790 local 10.0.0.$1 nolearning
		link add f$1 up master br1 type veth peer name eth1 netns $(netns "g$1")
	END
	on "g$1" ip -batch - <<<"link set eth1 up"$'\n'"address add 198.19.0.$1/24 dev eth1"
}

# meter INTERFACE RATE COUNT
meter() {
	"$TOOLS/cluster_meter" stream $GROUP "${guests[@]}" --interface "$1" --rate "$2" --count "$3"
}

delay() { meter "$1" 40 40 | jq -r '"\(.median_us | round) us, p99 \(.p99_us | round) us, lost \(.lost)"'; }

lossless() { [[ $(meter "$1" "$2" $((2 * $2)) | jq .lost) == 0 ]]; }

# highest_rate INTERFACE LOW HIGH: by bisection, with two seconds for each try. A rate that loses is
# tried once more, as one stall of the machine would otherwise decide the search.
highest_rate() {
	local low=$2 high=$3 best=0 rate
	for _ in 1 2 3 4 5; do
		rate=$(((low + high) / 2))
		if lossless "$1" $rate || lossless "$1" $rate; then
			low=$rate best=$rate
		else
			high=$rate
		fi
	done
	echo $best
}

cluster_lab "$COUNT"
guests=()
for n in "${NODES[@]}"; do
	pin_neighbours "$n"
	add_flooding "$n"
	guests+=("$(netns "g$n")")
	((n == 1)) || on n1 bridge fdb append 00:00:00:00:00:00 dev flood dst "10.0.0.$n"
	((n == 1)) || bp "n$n" mcast join $GROUP "g$n"
done
cluster_up --peers "$(peers)"
eventually 1 '[.nodes[1:][].joins] | min > 0'

echo "Median delay to $((COUNT - 1)) nodes, 1,200-byte datagrams"
echo "  unshaped:   bloomplane $(delay eth0); flooding $(delay eth1)"
for n in "${NODES[@]}"; do on "n$n" tc qdisc add dev eth0 root tbf rate 20mbit burst 8k limit 64k; done
echo "  20 Mbit/s:  bloomplane $(delay eth0); flooding $(delay eth1)"

ours=$(highest_rate eth0 200 520)
theirs=$(highest_rate eth1 34 66)
echo "Highest rate with no loss: bloomplane $ours packets/s, flooding $theirs;" \
	"$(jq -n "$ours / $theirs * 10 | round / 10")x"
