# SPDX-License-Identifier: GPL-2.0-or-later
# A lab that is cabled as a topology file says. Node hN has 198.18.0.N and 2001:db8::N on eth0.

# cables FILE: "NODE PORT NODE PORT" for each cable.
cables() { sed -En 's/^\s*"(\w+)":"(\w+)" -- "(\w+)":"(\w+)".*/\1 \2 \3 \4/p' "$1"; }

# fabric_build FILE: makes it the topology, $DOT, and lists its nodes in NODES and SWITCHES.
fabric_build() {
	local a a_port b b_port node
	DOT=$LAB/fabric.dot
	cp "$1" "$DOT"
	mapfile -t NODES < <(cables "$DOT" | awk '{ print $1; print $3 }' | sort -uV)
	mapfile -t SWITCHES < <(printf '%s\n' "${NODES[@]}" | grep -v '^h')

	node_add "${NODES[@]}"
	cables "$DOT" | while read -r a a_port b b_port; do
		echo "link add name $a_port netns ${LAB##*/}-$a type veth peer name $b_port netns ${LAB##*/}-$b"
	done | ip -batch -
	for node in "${NODES[@]}"; do
		{
			ports_of "$node" | sed 's/.*/link set dev & up/'
			[[ $node != h* ]] || addresses eth0 "${node#h}"
		} | on "$node" ip -batch -
	done
}

# ports_of NODE
ports_of() { cables "$DOT" | awk -v node="$1" '$1 == node { print $2 } $3 == node { print $4 }'; }

# addresses IFACE N: commands for `ip -batch`.
addresses() {
	echo "address add 198.18.0.$2/16 dev $1"
	echo "address add 2001:db8::$2/64 dev $1 nodad"
}

# fabric_for_xdp: turns off the offloads that keep XDP from forwarding.
fabric_for_xdp() {
	local node port
	for node in "${NODES[@]}"; do
		for port in $(ports_of "$node"); do
			on "$node" ethtool -K "$port" gro on tx off txvlan off >/dev/null 2>&1
		done
	done
}

# attach NODE...: all at once, with ATTACH_FLAGS. What each says is kept in $LAB/NODE.attach.
attach() {
	local node status=0
	for node; do
		bp "$node" route attach --topology "$DOT" --node "$node" "${ATTACH_FLAGS[@]}" \
			2>"$LAB/$node.attach" 3>&- &
		echo $! >"$LAB/pids/attach-$node"
	done
	for node; do
		finish "attach-$node" || { cat "$LAB/$node.attach" && status=1; }
	done
	return $status
}

# serve NODE...: starts their daemons, each under the name daemon-NODE.
serve() {
	local node
	for node; do
		rm -f "$LAB/daemon-$node.err"
		spawn "daemon-$node" "$node" "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon
	done
	for node; do
		wait_for 20 grep -qsx 'bloomplane: ready' "$LAB/daemon-$node.err"
	done
}

# shows NODE EXPRESSION: the jq expression is true of its `route show`.
shows() { bp "$1" --json route show | jq -e "$2" >/dev/null; }

# mute NODE PORT, unmute NODE PORT: it sends nothing, and keeps its carrier.
mute() { on "$1" tc qdisc replace dev "$2" root pfifo limit 0; }
unmute() { on "$1" tc qdisc del dev "$2" root; }

# counter NODE NAME
counter() { bp "$1" --json route show | jq ".counters.$2"; }

# counted NODE NAME VALUE
counted() { [[ $(counter "$1" "$2") == "$3" ]]; }

# role_is NODE PORT ROLE
role_is() {
	[[ $(bp "$1" --json route show | jq -r ".ports[] | select(.name == \"$2\") | .role") == "$3" ]]
}

# bytes_arrived: "NODE:PORT BYTES" for every interface of the fabric.
bytes_arrived() {
	local node
	for node in "${NODES[@]}"; do
		on "$node" awk -v node="$node" 'sub(/:/, " ") { print node ":" $1, $2 }' /proc/net/dev
	done
}

# arrivals BEFORE UNIT: NODE:PORT once for each UNIT of bytes that has arrived there since.
arrivals() {
	bytes_arrived | awk -v unit="$2" 'NR == FNR { before[$1] = $2; next }
		{ for (n = int(($2 - before[$1]) / unit + 0.25); n > 0; n--) print $1 }' "$1" - | sort
}
