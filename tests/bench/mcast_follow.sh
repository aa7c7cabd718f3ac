#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# A followed bridge of 1,000 veth ports beside a plain one: the time to follow it, a frame to 3 and
# to 300 members, the same while 10 ports a second come and go, and one port at a million groups.
# Usage: mcast_follow.sh [ROUNDS]
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/guests.bash
source "$(dirname "$0")/../support/guests.bash"

PORTS=1000
rounds=${1:-5}
lab_open
trap lab_close EXIT

now() { echo "${EPOCHREALTIME/./}"; }
median() { sort -n | awk '{ values[NR] = $1 } END { print values[int((NR + 1) / 2)] }'; }

# build NODE PORTS: a bridge whose ports pN end in hN of the node NODE-far, which drops what comes.
build() {
	local node
	node_add "$1" "$1-far"
	for node in "$1" "$1-far"; do
		on "$node" sysctl -qe net.ipv6.conf.default.disable_ipv6=1 net.bridge.bridge-nf-call-iptables=0
	done
	on "$1" ip link add br0 up type bridge mcast_query_response_interval 1
	seq "$2" | sed "s/.*/link add p& master br0 up type veth peer name h& netns $(netns "$1-far")/" |
		on "$1" ip -batch -
	seq "$2" | sed 's/.*/link set h& up/' | on "$1-far" ip -batch -
}

# memberships COUNT PORTS: of the group 239.1.1.(COUNT mod 256), spread over all ports but p1.
memberships() { seq "$1" | awk -v n="$1" -v ports="$2" '{ print "239.1.1." n % 256 ",p" int($1 * ports / n) }'; }

# frame COUNT: 64 bytes of UDP to that group.
frame() {
	local last=$(($1 % 256))
	local sum=$((0x4500 + 0x32 + 0x0111 + 0xc612 + 1 + 0xef01 + 0x100 + last))
	printf '01005e0101%02x020000000001080045000032000000000111%04xc6120001ef0101%02x13891389001e%048d' \
		$last $((~(sum + (sum >> 16)) & 0xffff)) $last 0
}

# arrived NODE: each far end, and the frames that have come to it.
arrived() { on "$1-far" cat /proc/net/dev | awk '$1 ~ /^h/ { print $1, $3 }'; }

# frame_ns NODE MEMBERS: also adds to $LAB/NODE.served how many ports got every frame.
frame_ns() {
	local frames=$((150000 / ($2 + 2))) hex start took
	hex=$(frame "$2")
	arrived "$1" >"$LAB/before"
	start=$(now)
	inject "$1-far" h1 "$hex" --count 1
	took=$(($(now) - start)) start=$(now)
	inject "$1-far" h1 "$hex" --count $((frames + 1))
	echo $((($(now) - start - took) * 1000 / frames))
	arrived "$1" | paste - "$LAB/before" | awk -v frames=$((frames + 2)) '
		{ got = $2 - $4; whole += got >= frames }
		END { print whole }' >>"$LAB/$1.served"
}

# A port comes every 100 ms, and the one before it goes.
churn() {
	local n
	for ((n = 1; n <= 900; n++)); do
		echo "link add c$n master br0 up type veth peer name d$n"
		((n == 1)) || echo "link del c$((n - 1))"
		sleep 0.1
	done
}

# compare LABEL MEMBERS NODE...
compare() {
	local round node
	for node in "${@:3}"; do : >"$LAB/$node.ns" && : >"$LAB/$node.served"; done
	for ((round = 0; round < rounds; round++)); do
		for node in "${@:3}"; do frame_ns "$node" "$2" >>"$LAB/$node.ns"; done
	done
	for node in "${@:3}"; do
		[[ $(sort -u "$LAB/$node.served") == "$2" ]] ||
			{ echo "$node gave every frame to $(xargs <"$LAB/$node.served") ports, not $2" >&2 && exit 1; }
		printf '%-14s %3d members  %-8s %8d ns a frame\n' "$1" "$2" "$node" "$(median <"$LAB/$node.ns")"
	done
}

# port_us absent|present COMMAND...: from its end until the daemon has dealt with it, and given back the lock.
port_us() {
	local before=$1 start
	on sw "${@:2}"
	start=$(now)
	while [[ $before == absent && ! -e $pin || $before == present && -e $pin ]]; do
		((${EPOCHREALTIME/./} - start < 10000000)) || { daemon_log >&2 && exit 1; }
	done
	flock --shared "$folder" true
	echo $(($(now) - start))
}

# visit LABEL WORD...: a guest comes, joins, and goes by `ip link WORD...`.
visit() {
	on sw ip link add guest up type veth peer name far
	sleep 0.2
	port_us absent ip link set guest master br0 >>"$LAB/comes"
	bp sw mcast join 238.0.0.1 guest
	sleep 0.1
	port_us present ip link "${@:2}" >>"$LAB/$1"
	sleep 0.1
}

build bridge $PORTS
build sw $PORTS
build small 48
on bridge ip link set br0 type bridge mcast_querier 1
for count in 3 300; do memberships $count $PORTS; done >"$LAB/members.csv"
sed -E 's/(.*),(.*)/mdb add dev br0 port \2 grp \1 permanent/' "$LAB/members.csv" | on bridge bridge -batch -

ulimit -Sn 1024
start=$(now)
bp sw mcast follow br0 2>/dev/null
echo "follow, $PORTS ports: $((($(now) - start) / 1000)) ms"
bp sw mcast load "$LAB/members.csv" >/dev/null 2>&1
bp small mcast follow br0 2>/dev/null
memberships 3 48 | bp small mcast load - >/dev/null 2>&1
daemon_start

echo "sw follows $PORTS ports, small follows 48; the sender is included"
compare steady 3 bridge sw small
compare steady 300 bridge sw
for node in bridge sw; do
	spawn "churn-$node" "$node" bash -c "$(declare -f churn); exec ip -batch - < <(churn)"
done
compare "10 ports/s" 3 bridge sw
compare "10 ports/s" 300 bridge sw
stop churn-bridge
stop churn-sw
on sw ip -brief link | sed -nE 's/^(c[0-9]+)@.*/link del \1/p' | on sw ip -batch -

bp sw mcast follow br0 --groups 1000000 2>/dev/null
awk -v ports=$PORTS 'BEGIN {
	srand(1)
	for (i = 0; i < 1000000; i++)
		for (j = 0; j < 3; j++)
			printf "238.%d.%d.%d,p%d\n", i / 65536, i / 256 % 256, i % 256, 1 + rand() * ports
}' | bp sw mcast load - >/dev/null 2>&1
folder=$(pins sw)
pin=$folder/link_${PORTS}_in
sleep 1
for ((round = 0; round < 2 * rounds + 1; round++)); do
	visit deleted del guest
	visit released set guest nomaster
	on sw ip link del guest
done
echo "at a million groups, a port comes in $(median <"$LAB/comes") µs; it goes in" \
	"$(median <"$LAB/deleted") µs when it is deleted, and $(median <"$LAB/released") µs after nomaster"
