#!/usr/bin/env bats
# shellcheck disable=SC2034 # attach() reads ATTACH_FLAGS
# SPDX-License-Identifier: GPL-2.0-or-later
# Ordinary sockets across a fabric of stock veths, in each way that its nodes can be attached.

load ../../support/assert
load ../../support/frames
load ../../support/route

GROUP=239.1.2.3

setup() { lab_open; }
teardown() { lab_close; }

leaf_spine() { fabric_build "$REPO/examples/leaf-spine.dot"; }

# The line a -- b -- c, whose hosts are in no topology: h1 and h2 at a, h3 at b, h4 and h5 at c.
line() {
	printf 'graph {\n"a":"east" -- "b":"west"\n"b":"east" -- "c":"west"\n}\n' >"$LAB/line.dot"
	fabric_build "$LAB/line.dot"
	host_add a 1 2
	host_add b 3
	host_add c 4 5
}

# listeners GROUP N...
listeners() {
	local n
	for n in "${@:2}"; do listen "h$n" "h$n" "$1"; done
}

# all_heard COUNT N...
all_heard() {
	local n
	for n in "${@:2}"; do heard "h$n" "$1"; done
}

@test "with only the switches attached, plain hosts get IPv4 and IPv6 and the others nothing" {
	leaf_spine
	attach "${SWITCHES[@]}"
	for group in $GROUP ff05::123; do
		bp leaf1 route add "$group" --to h2,h4
		listeners "$group" 1 2 3 4
		send h1 "$group"
		all_heard 20 2 4
		all_heard 0 1 3
	done
	equals "$(bpftool --json map dump pinned "$(pins leaf3)/route_groups")" "[]"
}

@test "with every node attached, a host is the ingress and its headers are believed" {
	leaf_spine
	attach h1 h2
	attach "${SWITCHES[@]}"
	attach h3 h4
	role_is leaf1 swp3 fabric
	role_is leaf3 swp4 fabric
	bp h1 route add $GROUP --to h2,h4
	bp leaf3 route add ff05::123 --to h1,h4

	listeners $GROUP 2 3 4
	send h1 $GROUP
	all_heard 20 2 4
	all_heard 0 3
	counted h4 stripped 20

	listeners ff05::123 1 2 4
	send h3 ff05::123
	all_heard 20 1 4
	all_heard 0 2
}

@test "a leaf that detaches is a plain host again, and goes on receiving" {
	leaf_spine
	attach "${SWITCHES[@]}" h2
	bp leaf1 route add $GROUP --to h2
	bp h2 route detach
	role_is leaf2 swp3 host
	listeners $GROUP 2
	send h1 $GROUP
	all_heard 20 2
}

@test "hosts that the topology lacks are served where their node is a receiver" {
	line
	attach a b c
	contains "$(<"$LAB/c.attach")" "taking p4, p5 to face hosts"
	bp a route add $GROUP --to c
	listeners $GROUP 1 2 3 4 5
	send h1 $GROUP
	all_heard 20 4 5
	all_heard 0 1 2 3

	bp a route add $GROUP --to a,b,c
	listeners $GROUP 1 2 3 4 5
	send h1 $GROUP
	all_heard 20 2 3 4 5
	all_heard 0 1
}

@test "a group with two ingress nodes goes both ways, and not round" {
	line
	attach a b c
	bp a route add $GROUP --to a,c
	bp c route add $GROUP --to a,c
	listeners $GROUP 2 5
	send h1 $GROUP
	all_heard 20 2 5
	listeners $GROUP 2 5
	send h4 $GROUP
	all_heard 20 2 5
}

@test "applications on the nodes themselves send and receive" {
	line
	addresses east 11 | on a ip -batch -
	addresses east 12 | on b ip -batch -
	on b ip route add 224.0.0.0/4 dev east
	addresses west 13 | on c ip -batch -
	attach a b c
	for group in $GROUP ff05::123; do
		bp a route add "$group" --to a,b,c
		listen b b "$group" --interface east
		listen c c "$group" --interface west
		listeners "$group" 1 3
		send a "$group" --interface east
		heard b 20
		heard c 20
		all_heard 20 1 3
	done
}

@test "bridged host ports and applications on the bridge get each packet once" {
	line
	bridge_add a br0 p1 p2
	bridge_add c br0 p4 p5 west
	addresses br0 11 | on a ip -batch -
	addresses br0 13 | on c ip -batch -
	attach a b c
	bp a route add $GROUP --to a,c

	listen a a $GROUP --interface br0
	listen c c $GROUP --interface br0
	listeners $GROUP 2 4 5
	send h1 $GROUP
	heard a 20
	heard c 20
	all_heard 20 2 4 5

	listeners $GROUP 1 2 4
	send a $GROUP --interface br0
	all_heard 20 1 2 4
}

@test "--hosts and --local choose where a node delivers, and a gateway's port is never guessed" {
	line
	addresses p3 12 | on b ip -batch -
	on b ip route add default via 198.18.0.3
	addresses p4 13 | on c ip -batch -
	attach a b
	ATTACH_FLAGS=(--hosts p5 --local p4)
	attach c
	bp a route add $GROUP --to b,c

	listen c c $GROUP --interface p4
	listeners $GROUP 3 4 5
	send h1 $GROUP
	heard c 20
	all_heard 20 5
	all_heard 0 3 4
}

@test "a receiver gets the very bytes that were sent, in TC and in XDP" {
	leaf_spine
	fabric_for_xdp
	local frames=("$(udp4 $GROUP)" "$(udp6 ff050000000000000000000000000123)")
	for mode in tc xdp; do
		ATTACH_FLAGS=(--mode "$mode")
		attach "${SWITCHES[@]}"
		holds "$(bp leaf3 --json route show)" "all(.ports[]; .path == \"$mode\")"
		bp leaf1 route add $GROUP --to h2,h3,h4
		bp leaf1 route add ff05::123 --to h2,h3,h4 --bits 1024 --encoding optihash
		watch 2 3 4
		for frame in "${frames[@]}"; do inject h1 eth0 "$frame"; done
		for n in 2 3 4; do saw "$n" "${frames[@]}"; done
	done
}

# send_gso NODE GROUP: 20 numbered datagrams of 1000 bytes, in one call.
send_gso() {
	on "$1" python3 - "$2" <<-'END'
		import socket, struct, sys
		UDP_SEGMENT = 103
		s = socket.socket(socket.AF_INET6 if ":" in sys.argv[1] else socket.AF_INET, socket.SOCK_DGRAM)
		s.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth0")
		s.setsockopt(socket.SOL_UDP, UDP_SEGMENT, 1000)
		s.sendto(b"".join(struct.pack("I996x", n) for n in range(20)), (sys.argv[1], 5001))
	END
}

@test "checksum offload and GSO survive, wherever on the way the kernel must finish them" {
	leaf_spine
	attach "${SWITCHES[@]}"
	bp leaf1 route add $GROUP --to h2,h3
	bp leaf1 route add ff05::123 --to h2,h3
	for node in none leaf3 "spine1 spine2" leaf1; do
		for name in ${node#none}; do
			for port in $(ports_of "$name"); do
				on "$name" ethtool -K "$port" tx off >/dev/null
			done
		done
		for group in $GROUP ff05::123; do
			listeners "$group" 2 3
			send_gso h1 "$group"
			all_heard 20 2 3
		done
	done
}

@test "a checksum that a sender leaves to the NIC is finished before the header hides it" {
	leaf_spine
	attach "${SWITCHES[@]}"
	local group size offload
	for group in $GROUP ff05::123; do bp leaf1 route add "$group" --to h2; done
	capture spine1 spine1 swp1 "ether proto 0x88b5"
	capture spine2 spine2 swp1 "ether proto 0x88b5"
	# With no offload the kernel would spoil a checksum that it still took for unfinished.
	for offload in on off; do
		for port in swp1 swp2; do on leaf1 ethtool -K $port tx $offload >/dev/null; done
		for group in $GROUP ff05::123; do
			for size in 4 5 63 504 505 1399; do
				listeners "$group" 2
				send h1 "$group" --size $size --count 1
				all_heard 1 2
			done
		done
	done
	stop spine1
	stop spine2
	sed 's/../& /g; s/^/0 /' "$LAB"/spine?.out | text2pcap -q - "$LAB/wire.pcap"
	equals "$(tshark -r "$LAB/wire.pcap" -X "lua_script:$REPO/contrib/wireshark/bloomplane.lua" \
		-o udp.check_checksum:TRUE -Y 'udp.checksum.status == "Good"' | wc -l)" 24
	counted leaf1 unfinished 0
	send_gso h1 $GROUP
	shows leaf1 '.counters.unfinished > 0'
}

@test "an MTU too small for the header is reported at attach and counted" {
	leaf_spine
	attach "${SWITCHES[@]}"
	contains "$(<"$LAB/leaf1.attach")" "the MTU of swp" "over 1460 bytes" "set the MTU to 1540"
	bp leaf1 route add $GROUP --to h2
	listeners $GROUP 2
	send h1 $GROUP --size 1433 --count 3
	send h1 $GROUP --size 1432 --count 2
	all_heard 2 2
	holds "$(bp leaf1 --json route show)" '.counters.too_big == 3 and ([.ports[].tx_too_big] | add) == 3'

	for node in "${SWITCHES[@]}"; do
		for port in $(cables "$DOT" | awk -v n="$node" '/spine/ { print $1 == n ? $2 : $3 == n ? $4 : "" }'); do
			on "$node" ip link set "$port" mtu 1540
		done
		attach "$node"
		equals "$(grep -c MTU "$LAB/$node.attach")" 0
	done
	listeners $GROUP 2
	send h1 $GROUP --size 5000
	all_heard 20 2

	# Lowered behind the loader's back.
	on leaf2 ip link set swp3 mtu 1280
	send h1 $GROUP --size 1400 --count 4
	wait_for 5 counted leaf2 too_big 4
}

@test "other groups, unicast and tagged frames pass untouched" {
	line
	bridge_add a br0 p1 p2
	attach a b c
	bp a route add $GROUP --to c
	local frames=("$(udp4 224.0.0.251)" "$(udp4 $GROUP 10)" "$(non_ip 020000000002)")
	watch 2 4
	for frame in "${frames[@]}"; do inject h1 eth0 "$frame"; done
	saw 2 "${frames[@]}"
	saw 4
}
