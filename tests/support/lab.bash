# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# A lab of network namespaces with its own bpffs and no link to the outside, for the tests, the
# benchmarks and the demo. Nodes have short names (sw, h1) that stand for unique namespaces.

REPO=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
BUILD=$(cd "$REPO" && realpath "${BUILD:-build}")
BLOOMPLANE=${BLOOMPLANE:-$BUILD/bloomplane}
TOOLS=$BUILD/tests/tools
PATH=$PATH:/usr/sbin:/sbin
# Multiplies every time limit, for slow machines such as an emulator.
LAB_PATIENCE=${LAB_PATIENCE:-1}

lab_open() {
	if ((EUID != 0)); then
		echo "Network namespaces and BPF need root." >&2
		return 1
	fi
	LAB=$(mktemp -d -t bplab-XXXXXX)
	PIN_ROOT=$LAB/bpf/bloomplane
	mkdir "$LAB/bpf" "$LAB/pids"
	mount -t bpf bpf "$LAB/bpf"
}

lab_close() {
	[[ -d ${LAB:-} ]] || return 0
	local file
	for file in "$LAB"/pids/*; do
		[[ -e $file ]] && stop "${file##*/}" KILL
	done
	for file in "/run/netns/$(netns '')"*; do
		[[ -e $file ]] && echo "netns del ${file##*/}"
	done | ip -force -batch -
	umount -l "$LAB/bpf"
	rm -rf "$LAB"
}

# netns NODE: the name of its namespace.
netns() { echo "${LAB##*/}-$1"; }

# on NODE COMMAND...
on() { nsenter --net="/run/netns/${LAB##*/}-$1" "${@:2}"; }

# bp NODE ARGUMENT...: runs bloomplane for that node.
bp() { "$BLOOMPLANE" --netns "${LAB##*/}-$1" --pin-root "$PIN_ROOT" "${@:2}"; }

# pins NODE: the folder of its pins.
pins() { bp "$1" --json status | jq -r .pins; }

# node_add NODE...: quiet namespaces, whose IPv6 addresses work at once.
node_add() {
	local node
	for node; do
		ip netns add "$(netns "$node")"
		on "$node" sh -c 'cd /proc/sys/net/ipv6/conf/default &&
			echo 0 >accept_dad && echo 0 >router_solicitations && ip link set lo up'
	done
}

# cable NODE IFACE NODE IFACE: a veth pair, up at both ends.
cable() {
	ip link add name "$2" netns "$(netns "$1")" type veth peer name "$4" netns "$(netns "$3")"
	on "$1" ip link set dev "$2" up
	on "$3" ip link set dev "$4" up
}

# port_add NODE IFACE...: interfaces whose far ends are in a node of their own. Two ports that
# were cabled together would be a loop, whose storm drops the packets of every test on the machine.
port_add() {
	local port
	[[ -e /run/netns/$(netns spare) ]] || node_add spare
	for port in "${@:2}"; do
		cable "$1" "$port" spare "$port"
	done
}

# host_add SWITCH N...: hosts hN, whose eth0 (198.18.0.N, 2001:db8::N) is cabled to port pN.
host_add() {
	local n
	for n in "${@:2}"; do
		node_add "h$n"
		cable "$1" "p$n" "h$n" eth0
		on "h$n" ip -batch - <<-END
			address add 198.18.0.$n/16 dev eth0
			address add 2001:db8::$n/64 dev eth0 nodad
		END
	done
}

# xdp_ready NODE...: lets XDP forward through the far end of each node's eth0.
xdp_ready() {
	local node
	for node; do
		on "$node" ethtool -K eth0 gro on tx off txvlan off >/dev/null 2>&1
	done
}

# bridge_add NODE BRIDGE PORT...
bridge_add() {
	local port
	on "$1" ip link add "$2" up type bridge
	for port in "${@:3}"; do
		on "$1" ip link set "$port" master "$2"
	done
}

# wait_for SECONDS COMMAND...: repeats the command until it succeeds.
wait_for() {
	local deadline=$((SECONDS + $1 * LAB_PATIENCE + 1))
	until "${@:2}"; do
		if ((SECONDS >= deadline)); then
			echo "gave up waiting for: ${*:2}" >&2
			return 1
		fi
		sleep 0.02
	done
}

# spawn NAME NODE COMMAND...: runs it in the background, into $LAB/NAME.out and $LAB/NAME.err.
spawn() {
	nsenter --net="/run/netns/$(netns "$2")" "${@:3}" >"$LAB/$1.out" 2>"$LAB/$1.err" 3>&- &
	echo $! >"$LAB/pids/$1"
}

# finish NAME: waits until a spawned command ends, and has its exit status.
finish() {
	local pid status=0
	pid=$(<"$LAB/pids/$1")
	wait "$pid" 2>/dev/null || status=$?
	rm -f "$LAB/pids/$1"
	return $status
}

# stop NAME [SIGNAL]
stop() {
	kill -s "${2:-TERM}" "$(<"$LAB/pids/$1")" 2>/dev/null || true
	finish "$1" || true
}

# spawn_ready NAME NODE COMMAND...: for tools that say "ready" on standard error.
spawn_ready() {
	rm -f "$LAB/$1.err"
	spawn "$@"
	wait_for 5 grep -qs ready "$LAB/$1.err"
}

# listen NAME NODE ADDRESS [FLAG...]: a real socket that joins the group and counts a stream.
listen() { spawn_ready "$1" "$2" "$TOOLS/stream" receive "${@:3}"; }

# send NODE ADDRESS [FLAG...]: numbered datagrams from a real socket; 20 unless --count is given.
send() { on "$1" "$TOOLS/stream" send "${@:2}" >/dev/null; }

# capture NAME NODE IFACE FILTER: records arriving frames in $LAB/NAME.out, a line of hex each.
capture() { spawn_ready "$1" "$2" "$TOOLS/frames" capture "${@:3}"; }

# inject NODE IFACE HEX [FLAG...]
inject() { on "$1" "$TOOLS/frames" send "${@:2}"; }
