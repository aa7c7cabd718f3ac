#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# A real multicast router on the switch, between the guests of br0 and h9, which is outside it.

load ../support/assert
load ../support/guests

INWARD=239.1.1.1
OUTWARD=239.2.2.2

setup() {
	lab_open
	node_add sw h9
	bridge_add sw br0
	guest_add br0 1 2 3
	cable sw up0 h9 eth0
	on sw ip -batch - <<<$'address add 198.18.0.254/16 dev br0\naddress add 198.19.0.254/24 dev up0'
	on sw sysctl -qw net.ipv4.ip_forward=1
	on h9 ip -batch - <<<$'address add 198.19.0.9/24 dev eth0\nroute add default via 198.19.0.254'
	for n in 1 2 3; do on "h$n" ip route add default via 198.18.0.254; done
}

teardown() { lab_close; }

follow() {
	bp sw mcast follow br0
	daemon_start
}

# router_start COMMAND...: with a /var/run of its own, for its pid file.
router_start() {
	spawn router sw unshare --mount sh -c 'mount --mkdir -t tmpfs lab /var/run && exec "$@"' - "$@"
	wait_for 10 on sw grep -q br0 /proc/net/ip_mr_vif || { cat "$LAB"/router.{out,err} && false; }
}

igmpproxy_start() {
	printf 'quickleave\nphyint up0 upstream\nphyint br0 downstream\n' >"$LAB/router.conf"
	router_start igmpproxy -n "$LAB/router.conf"
}

pimd_start() {
	echo "rp-address 198.18.0.254" >"$LAB/router.conf"
	router_start pimd --foreground --config "$LAB/router.conf"
}

# is_routed SENDER GROUP: to another port. A stream's first datagrams make its route.
is_routed() {
	send "$1" "$2" --ttl 8 --port 5002 --count 1
	on sw ip mroute show | grep -q "$2.*Oifs: .*\(br0\|up0\)"
}

# crosses SENDER GROUP MEMBER
crosses() {
	listen member "$3" "$2"
	wait_for 15 is_routed "$1" "$2"
	send "$1" "$2" --ttl 8
	heard member 20
}

@test "the control: igmpproxy serves a guest of the bridge alone" {
	igmpproxy_start
	crosses h9 $INWARD h1
}

@test "igmpproxy serves a guest, and neighbour discovery goes on" {
	follow
	igmpproxy_start
	crosses h9 $INWARD h1
	listen neighbour h2 $OUTWARD
	wait_for 10 is_member $OUTWARD p2
	capture outsider h3 eth0 "dst host $OUTWARD and udp"
	send h1 $OUTWARD
	heard neighbour 20
	captured outsider 0
	on h1 busybox ping -c 1 -W 20 2001:db8::3
}

@test "the control: pimd routes both ways through the bridge alone" {
	pimd_start
	crosses h9 $INWARD h1
	crosses h2 $OUTWARD h9
}

@test "pimd routes both ways, where it starts after us" {
	follow
	pimd_start
	crosses h9 $INWARD h1
	crosses h2 $OUTWARD h9
}

@test "pimd routes both ways, where it was there first, and after we have gone" {
	pimd_start
	follow
	crosses h9 $INWARD h1
	capture outsider h3 eth0 "dst host $OUTWARD and udp"
	crosses h2 $OUTWARD h9
	captured outsider 0
	bp sw mcast unfollow
	crosses h9 239.3.3.3 h1
	crosses h2 239.4.4.4 h9
}
