# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# A cluster in a lab. Node nN has the addresses 10.0.0.N and fd00::N on a network with no multicast,
# and a bridge br0 whose guest gN is 198.18.N.2 and 2001:db8:N::2.

# cluster_lab COUNT
cluster_lab() {
	node_add net
	on net ip -batch - <<-END
		link add wire address 02:00:00:00:00:fe up type bridge mcast_snooping 0
		address add 10.0.0.254/24 dev wire
	END
	NODES=()
	local n
	for ((n = 1; n <= $1; n++)); do cluster_node_add $n; done
}

# wired_node_add NODE N: a bare node on that network, at 10.0.0.N.
wired_node_add() {
	node_add "$1"
	cable net "w$2" "$1" eth0
	on net ip link set "w$2" master wire
	on "$1" ip address add "10.0.0.$2/24" dev eth0
}

cluster_node_add() {
	NODES+=("$1")
	wired_node_add "n$1" "$1"
	on "n$1" ip -batch - <<-END
		address add fd00::$1/64 dev eth0 nodad
		link add br0 up type bridge
		address add 198.18.$1.1/24 dev br0
	END
	guest_add "$1" "g$1" 2
}

# guest_add N NAME HOST [BRIDGE]: its port on nN has its name.
guest_add() {
	node_add "$2"
	cable "n$1" "$2" "$2" eth0
	on "n$1" ip link set "$2" master "${4:-br0}"
	on "$2" ip -batch - <<-END
		address add 198.18.$1.$3/24 dev eth0
		address add 2001:db8:$1::$3/64 dev eth0 nodad
		route add default via 198.18.$1.1
		route add ::/0 dev eth0
	END
	bp "n$1" mcast follow "${4:-br0}" 2>/dev/null
}

# peers: the list of all nodes.
peers() { printf "${UNDERLAY:-10.0.0.}%s," "${NODES[@]}"; }

# node_attach N [FLAG...]: UNDERLAY is the addresses' prefix.
node_attach() { bp "n$1" cluster attach --address "${UNDERLAY:-10.0.0.}$1" --name "n$1" "${@:2}"; }

node_daemon() { spawn "daemon$1" "n$1" "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon; }

# cluster_up FLAG...: attaches and starts every node, and waits until all answer each other.
cluster_up() {
	local n
	for n in "${NODES[@]}"; do
		node_attach "$n" "$@"
		node_daemon "$n"
	done
	cluster_settles
}

cluster_settles() {
	local n
	for n in "${NODES[@]}"; do
		eventually "$n" "[.nodes[] | select(.state == \"up\" and .daemon)] | length == ${#NODES[@]} - 1"
	done
}

cluster_show() { bp "n$1" --json cluster show 2>/dev/null; }

# shows N EXPRESSION: the jq expression is true of `cluster show`, in which node(M) is nM's entry.
shows() {
	cluster_show "$1" |
		jq -e "def node(n): first(.nodes[] | select(.name == \"n\\(n)\")) // {}; $2" >/dev/null
}

# eventually N EXPRESSION [SECONDS]
eventually() {
	wait_for "${3:-20}" shows "$1" "$2" && return
	bp "n$1" cluster show
	tail -n 20 "$LAB/daemon$1.err"
	return 1
}

# counted N COUNTER
counted() { cluster_show "$1" | jq ".counters.$2"; }

# wanted_by N GROUP [FLAG...]: the nodes that nN sends it to, as in "n2 n3".
wanted_by() { bp "n$1" --json cluster query "${@:2}" | jq -r '[.nodes[].name] | sort | join(" ")'; }

is_wanted() { [[ $(wanted_by "$1" "$2" "${@:4}") == "$3" ]]; }

# await_members N GROUP NAMES [FLAG...]
await_members() { wait_for 20 is_wanted "$@" || equals "$(wanted_by "$1" "$2" "${@:4}")" "$3"; }

# listen_on GROUP N...: each guest gN joins, and n1 hears of it.
listen_on() {
	local n names=${*:2}
	for n in $names; do listen "g$n" "g$n" "$1"; done
	await_members 1 "$1" "n${names// / n}"
}

# all_heard COUNT N...
all_heard() {
	local n
	for n in "${@:2}"; do heard "g$n" "$1"; done
}

# crosses GROUP N...: a new join by each guest gN gets a stream from g1.
crosses() {
	listen_on "$@"
	send g1 "$1"
	all_heard 20 "${@:2}"
}

# stream_start GROUP: g1 sends until stream_whole.
stream_start() { spawn sender g1 "$TOOLS/stream" send "$1" --count 100000 --interval 2ms; }

# stream_flows: returns when n1 has sent 50 more.
stream_flows() { eventually 1 ".counters.sent_packets > $(counted 1 sent_packets) + 50"; }

# first_relay: the node that n1 sends a running stream to.
first_relay() {
	capture first net w1 "udp dst port 4789 and udp[28:2] != 0x88b6"
	wait_for 10 test -s "$LAB/first.out"
	# Asked to end, it would wait for a pause in the stream.
	stop first KILL
	echo $((16#$(head -n 1 "$LAB/first.out" | cut -c67-68)))
}

# stream_whole N...: ends the stream, of which each guest gN got every datagram once.
stream_whole() {
	stream_flows
	stop sender
	all_heard "$(jq .sent "$LAB/sender.out")" "$@"
}

# etcd_start: one server with ETCD_SERVER_FLAGS at ETCD_URL, on the network between the nodes.
ETCD_URL=http://10.0.0.254:2379
etcd_start() {
	spawn etcd net etcd --data-dir "$LAB/etcd" --listen-client-urls "$ETCD_URL" \
		--advertise-client-urls "$ETCD_URL" --heartbeat-interval 20 --election-timeout 200 \
		"${ETCD_SERVER_FLAGS[@]}"
	wait_for 20 etcd_control get / >/dev/null 2>&1
}

etcd_control() {
	on net env -i PATH="$PATH" ETCDCTL_API=3 etcdctl --endpoints "$ETCD_URL" "${ETCD_FLAGS[@]}" "$@"
}
