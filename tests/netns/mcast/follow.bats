#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Following bridges, whose ports come and go.

load ../../support/assert
load ../../support/guests
load ../../support/hooks

GROUP=239.1.2.3

setup() {
	lab_open
	node_add sw
	bridge_add sw br0
}

teardown() { lab_close; }

@test "follow takes the present ports and the daemon the later ones; unfollow leaves nothing" {
	guest_add br0 1 2
	host_add sw 9
	run -0 bp sw mcast follow br0
	contains "$output" "following 1 bridge, with 2 ports" "no daemon runs"
	ports_are p1 p2
	snoop_start
	guest_add br0 3
	wait_for 5 ports_are p1 p2 p3
	reaches $GROUP h1 h3 h2

	on sw ip link set p2 nomaster
	wait_for 5 ports_are p1 p3
	equals "$(tc_programs sw p2)" ""
	stop daemon
	bp sw mcast unfollow br0
	equals "$(ls "$PIN_ROOT")$(tc_programs sw p1)" ""
}

@test "a pattern waits for its bridges, and nothing crosses between two" {
	bp sw mcast follow 'net-*'
	holds "$(bp sw --json mcast show)" '.ports == [] and .follow == [{pattern: "net-*", bridges: []}]'
	snoop_start
	bridge_add sw net-a
	bridge_add sw net-b
	guest_add net-a 1 2
	guest_add net-b 3
	guest_add br0 4
	wait_for 5 ports_are p1 p2 p3
	listen h2 h2 $GROUP
	listen h3 h3 $GROUP
	wait_for 5 has_members $GROUP 2
	send h1 $GROUP
	heard h2 20
	heard h3 0

	on sw ip -batch - <<<$'link del net-a\nlink del net-b'
	wait_for 5 ports_are
	bridge_add sw net-c p1
	wait_for 5 ports_are p1
}

@test "a guest that joined before we had its port is asked again" {
	guest_add br0 1 3
	bp sw mcast follow br0
	daemon_start
	kill -STOP "$(<"$LAB/pids/daemon")"
	host_add sw 2
	on h2 sysctl -qw net.ipv4.igmp_qrv=1
	on sw ip link set p2 master br0
	capture report sw p2 "igmp"
	listen h2 h2 $GROUP
	wait_for 5 test -s "$LAB/report.out"
	kill -CONT "$(<"$LAB/pids/daemon")"
	wait_for 3 is_member $GROUP p2
	send h1 $GROUP
	heard h2 20
}

@test "a guest with the name and slot of a deleted one, or in another bridge, inherits nothing" {
	guest_add br0 1 2
	bridge_add sw br1
	bp sw mcast follow br0 br1
	bp sw mcast join $GROUP p2
	send h2 $GROUP
	holds "$(bp sw --json mcast show p2)" '.ports[0].rx_packets >= 20'
	on sw ip link del p2
	on sw ip link add p2 master br0 type veth peer name far
	bp sw reload
	equals "$(bp sw mcast dump)" ""
	holds "$(bp sw --json mcast show p2)" '.ports[0] | .rx_packets == 0 and .members == 0'

	bp sw mcast join $GROUP p1
	on sw ip link set p1 master br1
	bp sw reload
	equals "$(bp sw mcast dump)" ""
	port_is p1 up
}

@test "a port whose hook is taken is left to its bridge, which serves it" {
	guest_add br0 1 2 3
	hook_fill sw p2
	run -0 bp sw mcast follow br0
	contains "$output" "p2 is left to its bridge"
	snoop_start
	listen h2 h2 $GROUP
	send h1 $GROUP
	heard h2 20
	guest_add br0 4
	wait_for 5 port_is p4 up
	hook_make_room sw p2
	bp sw reload
	ports_are p1 p2 p3 p4
}

@test "flags hold for later ports; a name beats a pattern, and attach beats both" {
	bridge_add sw br1
	guest_add br0 1
	guest_add br1 2 3
	bp sw mcast follow 'br*' --router --limit 7
	bp sw mcast follow br1 --role up
	bp sw mcast attach p3 --router
	bp sw mcast follow br1 --limit 9
	guest_add br0 4
	bp sw reload
	roles() { bp sw --json mcast show | jq -c '[.ports[] | [.name, .role, .router]] | sort'; }
	equals "$(roles)" '[["p1","down",true],["p2","up",false],["p3","up",true],["p4","down",true]]'
	holds "$(bp sw --json showconf)" '.mcast | .follow.br1.limit == 9 and (.ports | keys) == ["p3"]'

	bp sw mcast detach p3
	bp sw mcast unfollow br1
	equals "$(roles)" '[["p1","down",true],["p2","down",true],["p3","down",true],["p4","down",true]]'
	bp sw mcast detach
	equals "$(ls "$PIN_ROOT")" ""
}

@test "the configuration follows, showconf loads back, and a reload keeps the guests" {
	guest_add br0 1 2
	host_add sw 3
	write_config <<-END
		mcast:
		  firewall: bypass
		  follow: [br0, "br-*": {limit: 5}]
		  ports: [p3]
	END
	daemon_start --config "$LAB/config.yaml"
	ports_are p1 p2 p3
	holds "$(bp sw --json showconf)" '.mcast | (.ports | keys) == ["p3"] and
		.follow["br-*"].limit == 5 and .follow.br0.firewall == "bypass"'
	listen h2 h2 $GROUP
	wait_for 5 is_member $GROUP p2
	write_config <<<"mcast: {follow: br0}"
	daemon_reload
	ports_are p1 p2
	is_member $GROUP p2
	stop daemon

	bp sw mcast join 239.9.9.9 p1
	bp sw showconf >"$LAB/saved.yaml"
	contains "$(bp sw apply "$LAB/saved.yaml" 2>&1)" "nothing to change"
	bp sw apply "$LAB/config.yaml"
	equals "$(bp sw mcast dump --static)" ""
	apply_config <<<"mcast:"
	equals "$(ls "$PIN_ROOT")" ""
	bp sw apply "$LAB/saved.yaml"
	ports_are p1 p2
	equals "$(bp sw mcast dump --static)" "239.9.9.9,p1"
}

@test "the rights of a followed bridge hold for a later guest, and load back" {
	guest_add br0 1
	bp sw mcast follow br0 --allow-join 239.1.0.0/16
	snoop_start
	guest_add br0 2 3
	wait_for 5 ports_are p1 p2 p3
	listen forbidden h2 239.2.2.3
	reaches $GROUP h1 h2 h3
	send h1 239.2.2.3
	heard forbidden 0
	bp sw showconf >"$LAB/saved.yaml"
	contains "$(<"$LAB/saved.yaml")" allow-join 239.1.0.0/16
	contains "$(bp sw apply "$LAB/saved.yaml" 2>&1)" "nothing to change"
}

@test "what cannot be followed is refused, and changes nothing" {
	guest_add br0 1
	host_add sw 2
	refused 1 "no bridge 'br9'" "pattern" -- bp sw mcast follow br0 br9
	refused 1 "p1 is a port of br0" -- bp sw mcast follow p1
	refused 1 "p2 is not a Linux bridge" -- bp sw mcast follow p2
	refused 1 "cannot match a bridge" -- bp sw mcast follow 'br /*'
	refused 1 "config.yaml:2" "followed twice" -- apply_config <<<"mcast: {follow: [br0, br0]}"
	refused 1 "config.yaml:2" "follow is empty" -- apply_config <<<"mcast: {follow: []}"
	equals "$(ls "$PIN_ROOT")" ""
	bp sw mcast follow br0
	refused 1 "'br*' is not followed" -- bp sw mcast unfollow br0 'br*'
	refused 1 "mcast unfollow" -- bp sw mcast detach p1
	ports_are p1
}
