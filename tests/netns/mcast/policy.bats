#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# A bridge's firewall and settings, with real sockets. differential.bats has their combinations.

load ../../support/assert
load ../../support/daemon
load ../../support/frames

GROUP=239.1.2.3

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3
	bridge_add sw br0 p1 p2 p3
	wait_for 3 on sw sh -c 'bridge link | grep -c forwarding | grep -qx 3'
}

teardown() { lab_close; }

attach() {
	bp sw mcast attach p1 p2 p3 "$@"
	bp sw mcast join $GROUP p2
}

bridge_state() { bp sw --json status | jq -c '.. | .bridges? // empty | .[0]'; }

# path_is PATH [TEXT]
path_is() { holds "$(bridge_state)" ".path == \"$1\" and (.why | contains(\"${2:-}\"))"; }

# delivers H2 H3: so many of h1's 20 datagrams.
delivers() {
	listen h2 h2 $GROUP
	listen h3 h3 $GROUP
	send h1 $GROUP
	heard h2 "$1"
	heard h3 "$2"
}

is_wired() { [[ $(bp sw mcast show 2>&1) != *"bloomplane reload"* ]]; }

nft_chain() { on sw nft "add table $1 t; add chain $1 t c { type filter hook $2 priority 0; ${3:-} }"; }

@test "empty tables, dormant ones and chains that see no bridged frame leave the path fast" {
	nft_chain bridge forward
	nft_chain inet input 'policy drop;'
	nft_chain ip forward 'policy drop;'
	on sw nft 'add table ip t { flags dormant; }'
	on sw iptables-legacy -w -A INPUT -j DROP
	on sw ip6tables-legacy -w -L >/dev/null
	attach
	path_is fast
	delivers 20 0
}

@test "a policy of drop counts as a rule" {
	attach
	on sw iptables-legacy -w -P FORWARD DROP
	bp sw reload
	path_is bridge "iptables-legacy chain filter FORWARD"
	delivers 0 0

	on sw sysctl -qw net.bridge.bridge-nf-call-iptables=0
	bp sw reload
	path_is fast
	on sw ip link set br0 type bridge nf_call_iptables 1
	bp sw reload
	delivers 0 0

	on sw iptables-legacy -w -P FORWARD ACCEPT
	nft_chain bridge postrouting 'policy drop;'
	bp sw reload
	path_is bridge "nftables chain bridge t c"
	delivers 0 0
}

@test "rules see every frame once, and only members get it" {
	nft_chain bridge prerouting 'udp dport 5001 counter;'
	attach
	delivers 20 0
	contains "$(on sw nft list ruleset)" "packets 20 "
	holds "$(bp sw --json mcast show)" '.ports[2].pruned_packets >= 20'
}

@test "--firewall bypass goes round the rules, but not round isolation" {
	nft_chain bridge forward 'policy drop;'
	attach --firewall bypass
	path_is fast
	delivers 20 0
	on sw bridge link set dev p1 isolated on
	on sw bridge link set dev p2 isolated on
	bp sw reload
	delivers 0 0
}

@test "with no daemon a new rule is reported, and the daemon follows it by itself" {
	attach
	nft_chain bridge forward 'udp dport 5001 drop;'
	run ! is_wired
	daemon_start
	delivers 0 0
	on sw nft flush ruleset
	wait_for 2 is_wired
	on sw ip6tables-legacy -w -A FORWARD -j DROP
	on sw iptables-legacy -w -A FORWARD -p udp -j DROP
	wait_for 2 is_wired
	delivers 0 0
}

@test "a port that is not attached is served, and a static member too where the bridge prunes" {
	on sw ip link set br0 type bridge mcast_query_response_interval 1
	on sw ip link set br0 type bridge mcast_querier 1
	on sw bridge mdb add dev br0 port p3 grp $GROUP permanent
	bp sw mcast attach p1 p2
	bp sw mcast join $GROUP p2
	path_is shared "p3 is not attached"
	watch 2 3
	inject h1 eth0 "$(udp4 $GROUP)"
	saw 2 "$(udp4 $GROUP)"
	saw 3 "$(udp4 $GROUP)"
}

@test "a permanent entry is a member until it is deleted, and is not dumped as the user's" {
	attach
	on sw bridge mdb add dev br0 port p3 grp $GROUP permanent
	bp sw reload
	delivers 20 20
	holds "$(bp sw --json mcast query $GROUP)" '.members == ["p2", "p3"]'
	[[ $(bp sw showconf) != *"[p2, p3]"* ]]
	on sw bridge mdb del dev br0 port p3 grp $GROUP
	bp sw reload
	delivers 20 0
}

@test "ports that leave their bridge do not form a switch, until they are attached anew" {
	attach
	on sw ip link del br0
	run -0 bp sw reload
	contains "$output" "p1 has left its bridge"
	delivers 0 0
	attach
	delivers 20 0
}

@test "once the bridge has heard a querier, neighbour discovery and the host's streams go on" {
	on sw ip address add 198.18.0.254/16 dev br0
	attach
	daemon_start
	on h3 ip link add lan up type bridge mcast_query_response_interval 10
	on h3 ip link set eth0 master lan
	on h3 ip link set lan type bridge mcast_querier 1
	wait_for 5 on sw sh -c 'bridge -d mdb | grep -q "router.*p3"'
	listen h2 h2 239.9.9.9
	wait_for 5 on sw sh -c 'bridge mdb | grep -q "p2 grp 239.9.9.9"'
	send sw 239.9.9.9 --interface br0
	heard h2 20
	listen unicast h2 2001:db8::2
	send h1 2001:db8::2
	heard unicast 20
}

@test "a macvlan in another namespace hears its groups, on the bridge and on a bare port" {
	on sw ip link set p1 nomaster
	attach
	daemon_start
	for parent in br0 p1; do
		node_add "on-$parent"
		on sw ip link add link $parent name eth0 netns "$(netns "on-$parent")" type macvlan
		on "on-$parent" ip address add 198.18.0.77/16 dev eth0
		on "on-$parent" ip link set eth0 up
		listen $parent "on-$parent" 239.7.7.7
	done
	wait_for 2 is_wired
	send h3 239.7.7.7
	send h1 239.7.7.7 --count 7
	heard br0 20
	heard p1 7
}

@test "the bridge learns a host that sends only multicast through XDP, and follows its move" {
	xdp_ready h1 h2 h3
	attach --mode xdp
	for n in 1 3 1; do
		inject h$n eth0 "$(udp4 $GROUP)" --count 50
		wait_for 2 on sw sh -c "bridge fdb | grep -q '02:00:00:00:00:01 dev p$n '"
	done
	holds "$(bp sw --json mcast show)" '[.ports[].xdp_packets] | add >= 130'
}
