# SPDX-License-Identifier: GPL-2.0-or-later
# A fabric that follows joins. Its leaves are the nodes in LEAVES. Leaf number N, from 1, has the
# address 10.0.0.N on a network for management, and hosts that are in no topology.

# shellcheck source=route.bash
source "$(dirname "${BASH_SOURCE[0]}")/route.bash"

# leaf_spine_dot LEAVES SPINES
leaf_spine_dot() {
	local leaf spine
	echo "graph {"
	for ((leaf = 1; leaf <= $1; leaf++)); do
		for ((spine = 1; spine <= $2; spine++)); do
			echo "\"leaf$leaf\":\"swp$spine\" -- \"spine$spine\":\"swp$leaf\""
		done
	done
	echo "}"
}

# fat_tree_dot PODS: with switches of four ports. Pod P has the leaves 2P-1 and 2P.
fat_tree_dot() {
	local pod i j
	echo "graph {"
	for ((pod = 1; pod <= $1; pod++)); do
		for i in 1 2; do
			for j in 1 2; do
				echo "\"leaf$((2 * pod - 2 + i))\":\"swp$j\" -- \"agg$((2 * pod - 2 + j))\":\"swp$i\""
				echo "\"agg$((2 * pod - 2 + i))\":\"swp$((2 + j))\" -- \"core$((2 * i - 2 + j))\":\"swp$pod\""
			done
		done
	done
	echo "}"
}

# joins_build FILE HOSTS_A_LEAF: leaf N has the hosts hN1, hN2 and so on, at its ports pN1, pN2.
joins_build() {
	local n host
	fabric_build "$1"
	mapfile -t LEAVES < <(printf '%s\n' "${NODES[@]}" | grep ^leaf)
	node_add net
	on net ip link add wire up type bridge mcast_snooping 0
	for ((n = 1; n <= ${#LEAVES[@]}; n++)); do
		cable net "w$n" "leaf$n" mgmt
		on net ip link set "w$n" master wire
		on "leaf$n" ip address add "10.0.0.$n/24" dev mgmt
		for ((host = 1; host <= $2; host++)); do host_add "leaf$n" "$n$host"; done
	done
}

host_ports() { on "$1" ip -o link | grep -oE '\bp[0-9]+' | sort -u; }

# node_join NODE: all that a leaf or a spine attaches.
node_join() {
	local ports
	if [[ $1 != leaf* ]]; then
		bp "$1" route attach --topology "$DOT" --node "$1" --hosts none 2>/dev/null
		return
	fi
	mapfile -t ports < <(host_ports "$1")
	bp "$1" mcast attach "${ports[@]}" 2>/dev/null
	bp "$1" route attach --topology "$DOT" --node "$1" --hosts "$(printf '%s,' "${ports[@]}")" 2>/dev/null
	bp "$1" cluster attach --address "10.0.0.${1#leaf}" --transport route \
		--peers "$(printf '10.0.0.%s,' "${LEAVES[@]#leaf}")" 2>/dev/null
}

knows_all_leaves() {
	bp "$1" --json cluster show 2>/dev/null |
		jq -e "[.nodes[] | select(.daemon and .name != \"$1\")] | length == ${#LEAVES[@]} - 1" >/dev/null
}

# joins_start: returns once every leaf knows the others, and has a tree to them.
joins_start() {
	local node
	for node in "${NODES[@]}"; do node_join "$node"; done
	serve "${NODES[@]}"
	for node in "${LEAVES[@]}"; do wait_for 30 knows_all_leaves "$node"; done
}

# joins_known LEAF OTHER COUNT: the leaf has heard that the other has so many joins.
joins_known() {
	bp "$1" --json cluster show | jq -e "any(.nodes[]; .name == \"$2\" and .joins == $3)" >/dev/null
}
