#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The querier, router ports, VLANs, and switches side by side.

load ../../support/assert
load ../../support/snoop

MLD_QUERY='ip6[48] == 130 and dst ff02::1'

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
	bp sw mcast attach p1 p2 p3 p4 2>/dev/null
}

teardown() { lab_close; }

@test "tshark finds the queries well made" {
	capture igmp h1 eth0 "$GENERAL_QUERY"
	capture mld h1 eth0 "$MLD_QUERY"
	snoop_start querier-address=198.18.0.100 query-interval=200s
	await_frames igmp 1
	await_frames mld 1
	equals "$(decode igmp -e ip.src -e ip.ttl -e ip.opt.ra -e ip.checksum.status -e igmp.version \
		-e igmp.checksum.status -e igmp.qrv)" "198.18.0.100 1 0 1 3 1 3"
	equals "$(decode mld -e ipv6.hlim -e ipv6.opt.router_alert -e icmpv6.checksum.status \
		-e icmpv6.mld.maximum_response_code -e icmpv6.mld.qqi)" "1 0 1 100 200"
}

@test "older queries put the hosts in their version" {
	snoop_start igmp-version=2 mld-version=1
	await_queries h2 1
	capture igmp sw p2 'igmp[0] == 0x16 and dst 239.1.2.3'
	capture mld sw p2 'ip6[48] == 131 and dst ff05::123'
	listen ipv4 h2 239.1.2.3
	listen ipv6 h2 ff05::123
	await_frames igmp 3
	await_frames mld 3
	reaches h1 239.1.2.3 ipv4
	reaches h1 ff05::123 ipv6
}

@test "the querier yields to a router, whose port gets every group, and returns when it is gone" {
	snoop_start
	capture clock h2 eth0 "$MLD_QUERY"
	capture theirs h2 eth0 "$GENERAL_QUERY and src 198.18.0.1"
	speak h1 query 198.18.0.1 --seconds 127
	await_router p1
	capture ours h2 eth0 "$GENERAL_QUERY and src 0.0.0.0"
	capture router h1 eth0 'udp and dst 239.9.9.9'
	reaches h2 239.9.9.9
	captured router 20
	await_frames clock $(($(wc -l <"$LAB/clock.out") + 3))
	captured ours 0
	captured theirs 1
	wait_for 5 logged "198.18.0.1 is the IGMP querier"

	speak h1 query 198.18.0.1 --seconds 1
	await_queries h2 2
}

@test "a router port is forgotten after its holdtime, unless it is configured" {
	bp sw mcast attach p3 --router
	daemon_start
	speak h1 hello fe80::1 --seconds 1
	speak h3 hello fe80::3 --seconds 1
	wait_for 5 logged "p1 leads to a multicast router"
	wait_for 5 logged "p3 no longer leads"
	wait_for 5 port_shows p1 '.router | not'
	port_shows p3 .router
}

@test "tagged reports join their own VLAN, which is then queried with its tag" {
	snoop_start query-interval=125s
	capture queries h3 eth0 "vlan 10 and $GENERAL_QUERY"
	speak h2 report 239.1.2.3 --vlan 10
	await_members 239.1.2.3 p2 --vlan 10
	equals "$(members 239.1.2.3)" ""
	await_frames queries 1
	capture last h2 eth0 'vlan 10 and igmp[0] == 0x11 and dst 239.1.2.3'
	speak h2 report 239.1.2.3 --vlan 10 --type to-include
	await_members 239.1.2.3 "" --vlan 10
	captured last 3
}

@test "an access port's host joins the port's VLAN, and sees no tag" {
	bp sw mcast attach p1 p2 --pvid 10
	bp sw mcast attach p3 --pvid 20
	snoop_start
	for n in 2 3; do listen "h$n" "h$n" 239.1.2.3; done
	await_members 239.1.2.3 p2 --vlan 10
	await_members 239.1.2.3 p3 --vlan 20
	await_queries h2 6
	reaches h1 239.1.2.3 h2
	heard h3 0
}

# A second switch, with the host h5, cabled to sw's ports t1 to tN.
add_neighbour() {
	local n
	node_add far
	host_add far 5
	for n in $(seq "$1"); do cable sw "t$n" far "t$n"; done
}

crosses() {
	send h5 239.1.1.1 --port 5009 --count 1
	send h1 239.5.5.5 --port 5009 --count 1
	has_lines probe1 1 && has_lines probe5 1
}

streams_cross() {
	listen near h1 239.1.1.1
	listen far h5 239.5.5.5
	capture probe1 h1 eth0 'udp port 5009'
	capture probe5 h5 eth0 'udp port 5009'
	wait_for 10 crosses
	await_queries h1 6
	reaches h5 239.1.1.1 near
	reaches h1 239.5.5.5 far
}

@test "two switches with no addresses, and a loop that STP breaks, carry each stream once" {
	local node
	add_neighbour 2
	bridge_add sw br0 p1 p2 p3 p4
	bridge_add far br0 p5
	snoop_config
	for node in sw far; do
		on "$node" ip link set br0 type bridge forward_delay 200 hello_time 100 stp_state 1
		on "$node" ip -batch - <<<$'link set t1 master br0\nlink set t2 master br0'
	done
	bp sw mcast attach t1 t2 2>/dev/null
	bp far mcast attach p5 t1 t2 2>/dev/null
	daemon_start --config "$LAB/config.yaml"
	spawn_ready neighbour far "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon --config "$LAB/config.yaml"
	streams_cross
}

@test "streams cross to and from a Linux bridge that is the querier" {
	add_neighbour 1
	bridge_add far br0 p5 t1
	on far ip address add 198.18.0.200/16 dev br0
	on far ip link set br0 type bridge mcast_igmp_version 3 mcast_query_use_ifaddr 1 \
		mcast_query_interval 100 mcast_query_response_interval 10 \
		mcast_startup_query_interval 100 mcast_querier 1
	bp sw mcast attach t1 2>/dev/null
	snoop_start
	streams_cross
}

@test "a router in one bridge does not silence the querier in another" {
	bridge_add sw br0 p1 p4
	bridge_add sw br1 p2 p3
	snoop_start
	speak h1 query 198.18.0.1 --seconds 127
	await_router p1
	capture ours h4 eth0 "$GENERAL_QUERY and src 0.0.0.0"
	await_queries h2 3
	captured ours 0
}

@test "queries come from each bridge's own address, also one that it gets later" {
	bridge_add sw br0 p1
	bridge_add sw br1 p2
	on sw ip address add 198.18.0.100/16 dev br0
	capture first h1 eth0 "$GENERAL_QUERY"
	capture none h2 eth0 "$GENERAL_QUERY"
	capture later h2 eth0 "$GENERAL_QUERY and src 198.19.0.1"
	snoop_start
	await_frames first 1
	await_frames none 1
	equals "$(decode first -e ip.src) $(decode none -e ip.src)" "198.18.0.100 0.0.0.0"
	on sw ip address add 198.19.0.1/16 dev br1
	await_frames later 1

	snoop_config use-bridge-address=false
	daemon_reload
	capture again h1 eth0 "$GENERAL_QUERY and src 0.0.0.0"
	await_frames again 1
}

@test "the bridge's address does not unseat a router that was the querier before" {
	bridge_add sw br0 p1 p2 p3 p4
	on sw ip address add 198.18.0.100/16 dev br0
	bp sw mcast detach
	speak h1 query 198.18.0.254 --seconds 127
	bp sw mcast attach p1 p2 p3 p4 2>/dev/null
	capture router h1 eth0 "$GENERAL_QUERY"
	capture greeting h2 eth0 "$GENERAL_QUERY and src 0.0.0.0"
	daemon_start
	await_frames greeting 2
	wait_for 5 logged "198.18.0.254 is the IGMP querier"
	captured router 0
}

@test "IGMPv2 hosts stay members though a bridge with other ports floods their reports" {
	bridge_add sw br0 p1 p2 p3 p4
	bp sw mcast detach p4
	snoop_start robustness=2
	for n in 2 3; do
		force_version "h$n" igmp 2
		listen "h$n" "h$n" 239.1.2.3
	done
	await_members 239.1.2.3 "p2 p3"
	await_queries h1 8
	for n in 2 3; do holds "$(port_state "p$n")" '.snooping.leaves == 0'; done
}

@test "settings that cannot work are refused, and change nothing" {
	refused 1 "would drop members" "longer than 135s" -- \
		apply_config <<<"snooping: {membership-timeout: 2min}"
	refused 1 "querier-address" "'224.0.0.1'" -- \
		apply_config <<<"snooping: {querier-address: 224.0.0.1}"
	refused 1 "querier-address" "'fe80::1'" -- apply_config <<<"snooping: {querier-address: 'fe80::1'}"
	[[ $(bp sw showconf) != *snooping* ]]
}
