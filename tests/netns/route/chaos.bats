#!/usr/bin/env bats
# shellcheck disable=SC2154 # the support files set the lab's variables
# SPDX-License-Identifier: GPL-2.0-or-later
# Seeded cuts, joins and restarts. Once the fabric has settled, each member that can be reached gets
# exactly one copy, and at no time does any get two. CHAOS_SEED and CHAOS_STEPS choose another run.

load ../../support/assert
load ../../support/joins

GROUP=239.1.2.3

setup() {
	lab_open
	RANDOM=${CHAOS_SEED:-1}
	declare -gA CUT=() MEMBERS=()
}
teardown() { lab_close; }

# A cable either loses its carrier or falls silent one way.
toggle_cable() {
	local cable=${CABLES[RANDOM % ${#CABLES[@]}]} node port
	if ((${#CUT[@]} >= 3)); then cable=$(printf '%s\n' "${!CUT[@]}" | sort | head -1); fi
	read -r node port _ <<<"$cable"
	case ${CUT[$cable]:-$((RANDOM % 2))} in
	0) on "$node" ip link set "$port" down && CUT[$cable]=down ;;
	1) mute "$node" "$port" && CUT[$cable]=mute ;;
	down) on "$node" ip link set "$port" up && unset 'CUT[$cable]' ;;
	mute) unmute "$node" "$port" && unset 'CUT[$cable]' ;;
	esac
	echo "cable $cable: ${CUT[$cable]:-mended}"
}

# toggle_member [N]: the host of leaf N joins or leaves. It counts the background stream meanwhile.
toggle_member() {
	local n=${1:-$((1 + RANDOM % ${#LEAVES[@]}))}
	echo "member h${n}1: ${MEMBERS[$n]:-not yet}"
	if [[ ${MEMBERS[$n]:-} ]]; then
		stop "member$n"
		holds "$(<"$LAB/member$n.out")" '.duplicates == 0'
		unset 'MEMBERS[$n]'
	else
		listen "member$n" "h${n}1" $GROUP --port 5002 --limit 900s
		MEMBERS[$n]=joined
	fi
}

# A daemon dies, and every other time its node loses all that it had.
restart_node() {
	local node=${NODES[RANDOM % ${#NODES[@]}]} engine
	stop "daemon-$node" KILL
	if ((RANDOM % 2)); then
		echo "$node starts afresh"
		for engine in cluster route mcast; do bp "$node" $engine detach 2>/dev/null; done
		node_join "$node"
	fi
	echo "daemon of $node"
	serve "$node"
}

# reachable LEAF: the nodes that whole cables join it to.
reachable() {
	local cable
	for cable in "${CABLES[@]}"; do [[ ${CUT[$cable]:-} ]] || echo "$cable"; done |
		awk -v from="$1" '{ a[NR] = $1; b[NR] = $3 } END {
			seen[from]
			for (pass in a) for (i in a) if (a[i] in seen || b[i] in seen) { seen[a[i]]; seen[b[i]] }
			for (node in seen) print node }'
}

# all_get_one_copy N: of a burst from the host of leaf N. A doubled datagram is never forgiven.
all_get_one_copy() {
	local n wanted=() whole=0
	for n in "${!MEMBERS[@]}"; do
		((n == $1)) || ! reachable "leaf$1" | grep -qx "leaf$n" || wanted+=("$n")
	done
	for n in "${wanted[@]}"; do listen "burst$n" "h${n}1" $GROUP; done
	send "h${1}1" $GROUP
	for n in "${wanted[@]}"; do
		stop "burst$n"
		cat "$LAB/burst$n.out" >>"$LAB/bursts"
		jq -e '.received == 20' "$LAB/burst$n.out" >/dev/null || whole=1
	done
	return $whole
}

shake() {
	local step n
	joins_build "$LAB/made.dot" 1
	mapfile -t CABLES < <(cables "$DOT")
	joins_start
	for ((n = 2; n <= ${#LEAVES[@]}; n++)); do toggle_member $n; done
	spawn background h11 "$TOOLS/stream" send $GROUP --port 5002 --count 1000000 --interval 5ms --limit 900s

	for ((step = 0; step < ${CHAOS_STEPS:-8}; step++)); do
		case $((step % 4)) in
		0 | 2) toggle_cable ;;
		1) toggle_member ;;
		3) restart_node ;;
		esac
		wait_for 20 all_get_one_copy $((1 + RANDOM % ${#LEAVES[@]}))
	done
	for n in "${!MEMBERS[@]}"; do toggle_member "$n"; done
	holds "$(jq -s . "$LAB/bursts")" 'length >= 4 and all(.duplicates == 0)'
}

@test "on a leaf-spine fabric" {
	leaf_spine_dot 4 2 >"$LAB/made.dot"
	shake
}

@test "on a fat-tree" {
	fat_tree_dot 2 >"$LAB/made.dot"
	shake
}
