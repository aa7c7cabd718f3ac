# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# What breaks for the users of snooping switches. Each scenario runs under `set -e` in a lab with
# the node sw and the hosts h1 to h4, on any switch that snoop.bash can start.

# shellcheck source=snoop.bash
source "$(dirname "${BASH_SOURCE[0]}")/snoop.bash"

scenario_outlives_the_timeout() {
	switch_start p1 p2 p3 p4
	listen ipv4 h2 239.1.2.3
	listen ipv6 h2 ff05::123
	await_members 239.1.2.3 p2
	await_members ff05::123 p2
	# Linux repeats a new join for up to a second by itself.
	await_queries h1 7
	reaches h1 239.1.2.3 ipv4
	reaches h1 ff05::123 ipv6
}

scenario_link_local_needs_no_join() {
	local tag frame zeros=0000000000000000
	local from=fe80000000000000$zeros ipv6=86dd600000000008
	switch_start p1 p2 p3 p4
	capture all h2 eth0 'ether src 02:00:00:00:00:99'
	for tag in "" 8100000a; do
		for frame in \
			"01005e0000fb 0800 4500001c00000000ff1114c2c6120001e00000fb 14e914e900080000" \
			"3333000000fb $ipv6 11ff $from ff02${zeros}0000000000fb 14e914e900080000" \
			"3333ff001234 $ipv6 3aff $from ff02${zeros}0001ff001234 8700000000000000" \
			"333300010002 $ipv6 1101 $from ff02${zeros}000000010002 0222022300080000"; do
			inject h1 eth0 "${frame%% *} 020000000099 $tag ${frame#* }"
		done
	done
	captured all 8
}

scenario_one_of_two_leaves() {
	# h3's wire becomes a hub with two hosts on it.
	node_add a b
	cable h3 to-a a eth0
	cable h3 to-b b eth0
	bridge_add h3 hub eth0 to-a to-b
	on h3 ip link set hub type bridge mcast_snooping 0
	on a ip address add 198.18.1.1/16 dev eth0
	on b ip address add 198.18.1.2/16 dev eth0
	switch_start p1 p2 p3 p4
	listen leaver a 239.1.2.3
	listen stayer b 239.1.2.3
	await_members 239.1.2.3 p3
	spawn stream h1 "$TOOLS/stream" send 239.1.2.3 --count 1000000 --interval 1ms
	capture leave sw p3 'igmp[0] == 0x22 and igmp[8] == 3'
	# Asked politely, it would wait for the stream to end.
	stop leaver KILL
	await_frames leave 1
	await_queries h1 3
	stop stream
	heard stayer "$(jq .sent "$LAB/stream.out")"
	await_members 239.1.2.3 ""
}

scenario_reports_stay_apart() {
	local n
	switch_start p1 p2 p3 p4
	speak h1 hello 198.18.0.1
	await_router p1
	for n in 2 3; do
		force_version "h$n" igmp 2
		capture "reports$n" "h$n" eth0 'igmp[0] == 0x16 and dst 239.1.2.3'
		capture "router$n" h1 eth0 "igmp[0] == 0x16 and dst 239.1.2.3 and src 198.18.0.$n"
	done
	for n in 2 3; do listen "h$n" "h$n" 239.1.2.3; done
	await_queries h1 3
	captured reports2 0
	captured reports3 0
	await_frames router2 2
	await_frames router3 2
	reaches h1 239.1.2.3 h2 h3
}

scenario_router_gets_unregistered() {
	switch_start p1 p2 p3 p4
	speak h2 hello 198.18.0.2
	await_router p2
	capture router h2 eth0 'udp and dst 239.9.9.9'
	reaches h1 239.9.9.9
	captured router 20
}

scenario_joins_v2_refreshes_v3() {
	switch_start p1 p2 p3 p4
	force_version h2 igmp 2
	listen h2 h2 239.1.2.3
	await_members 239.1.2.3 p2
	force_version h2 igmp 0
	await_queries h1 5
	reaches h1 239.1.2.3 h2
	await_members 239.1.2.3 ""
}

scenario_past_the_limit() {
	switch_start p1 p2 p3 p4
	listen old h2 239.1.2.3
	await_members 239.1.2.3 p2
	spawn stream h1 "$TOOLS/stream" send 239.1.2.3 --count 1000000 --interval 1ms
	speak h3 report 239.100.0.0 --groups 100000
	listen new h2 239.1.2.4
	wait_for 3 has_members 239.1.2.4 p2
	reaches h1 239.1.2.4 new
	stop stream
	heard old "$(jq .sent "$LAB/stream.out")"
}

scenario_blocked_port() {
	# The bridge goes on querying a port that is listening.
	local unsent=udp
	[[ $SWITCH != bloomplane ]] || unsent=ip
	switch_start p1 p2 p3 p4
	listen h1 h1 239.1.2.3 --port 5002
	listen h2 h2 239.1.2.3
	await_members 239.1.2.3 "p1 p2"
	# With STP off, the kernel turns "blocking" straight back; "listening" forwards as little.
	on sw bridge link set dev p2 state 1
	[[ $SWITCH != bloomplane ]] || await_members 239.1.2.3 p1
	capture blocked h2 eth0 "ip multicast and $unsent"
	send h1 239.1.2.3
	send h2 239.1.2.3 --port 5002
	await_queries h1 2
	captured blocked 0
	heard h1 0

	on sw bridge link set dev p2 state 3
	await_members 239.1.2.3 p2
	reaches h1 239.1.2.3 h2
}

# A macvlan takes only the multicast addresses that it has been told of, as a NIC does.
scenario_filtering_nic() {
	on sw ip link add nic link p1 up type macvlan mode private
	switch_start nic p2 p3 p4
	listen h2 h2 239.1.2.3
	await_members 239.1.2.3 p2
	reaches h1 239.1.2.3 h2
}
