#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Learning and forgetting members, with Linux hosts and with reports made to order.

load ../../support/assert
load ../../support/snoop

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
}

teardown() { lab_close; }

attach() { bp sw mcast attach p1 p2 p3 p4 "$@" 2>/dev/null; }

@test "with no configuration, hosts that joined before and after the daemon get their streams" {
	# Once its two reports are out, only a query can find the host.
	capture joins sw p2 'igmp[0] == 0x22'
	listen before h2 239.1.2.3
	listen before6 h2 ff05::123
	await_frames joins 2
	attach
	daemon_start
	listen after h3 239.1.2.3
	await_members 239.1.2.3 "p2 p3"
	await_members ff05::123 p2
	reaches h1 239.1.2.3 before after
	reaches h1 ff05::123 before6
}

# NAME GROUP PORT [SOURCE]
JOINS=("v1 239.0.0.1 p1" "v2 239.0.0.2 p2" "v3 239.0.0.3 p3" "ssm 232.0.0.4 p3 198.18.0.4"
	"mld1 ff05::1:1 p1" "mld2 ff05::1:2 p2" "ssm6 ff35::1:3 p3 2001:db8::4")

joins_and_leaves_of_every_version() {
	local join name group port source
	force_version h1 igmp 1
	force_version h2 igmp 2
	force_version h1 mld 1
	for join in "${JOINS[@]}"; do
		read -r name group port source <<<"$join"
		listen "$name" "h${port#p}" "$group" ${source:+--source "$source"}
	done
	for join in "${JOINS[@]}"; do
		read -r name group port source <<<"$join"
		await_members "$group" "$port" ${source:+--source "$source"}
		send h4 "$group"
	done
	for join in "${JOINS[@]}"; do heard "${join%% *}" 20; done
	for join in "${JOINS[@]:1}"; do
		read -r name group port source <<<"$join"
		await_members "$group" "" ${source:+--source "$source"}
	done
	# IGMPv1 has no leave.
	await_members 239.0.0.1 p1
}

@test "hosts of every version, and source-specific ones, join and leave" {
	xdp_ready h1 h2 h3 h4
	attach --mode xdp
	snoop_start query-interval=125s
	joins_and_leaves_of_every_version
}

@test "the Linux bridge learns and forgets the same" {
	export SWITCH=bridge
	bridge_add sw br0 p1 p2 p3 p4
	on sw ip link set br0 type bridge mcast_igmp_version 3 mcast_mld_version 2 mcast_querier 1 \
		mcast_last_member_interval 10
	joins_and_leaves_of_every_version
}

@test "a silent member ages out, and a static one never does" {
	attach
	bp sw mcast join 239.1.2.3 p2
	snoop_start
	speak h2 report 239.1.2.3
	speak h3 report 239.1.2.3
	wait_for 5 port_shows p2 '.snooping.joins == 1'
	speak h2 report 239.1.2.3 --type to-include
	wait_for 5 port_shows p2 '.snooping.leaves == 1'
	wait_for 5 port_shows p3 '.snooping.leaves == 1'
	equals "$(bp sw mcast dump)" 239.1.2.3,p2
}

@test "fast leave ends a membership with no query, on its port only" {
	apply_config <<-END
		mcast: {ports: {p1: {}, p2: {fast-leave: true}, p3: {}}}
		snooping: {last-member-interval: 25s}
	END
	daemon_start
	for n in 2 3; do
		capture "asked$n" "h$n" eth0 'igmp[0] == 0x11 and dst 239.1.2.3'
		listen "h$n" "h$n" 239.1.2.3
	done
	await_members 239.1.2.3 "p2 p3"
	stop h2
	stop h3
	await_frames asked3 1
	await_members 239.1.2.3 p3
	captured asked2 0
}

@test "nothing is learnt from a bad checksum, and jumbo reports are read to the end" {
	on sw ip link set p2 mtu 9000
	on h2 ip link set eth0 mtu 9000
	attach
	daemon_start
	speak h2 report 239.1.2.2 --corrupt
	speak h2 report ff05::122 --corrupt
	speak h2 report 239.5.0.0 --groups 1100 --per-frame 1100
	await_members 239.5.4.75 p2
	holds "$(port_state p2)" '.learnt == 1100 and .snooping.bad_checksums == 2'
}

@test "by default one port may join 100,000 groups at once, and the filters grow to fit" {
	attach --groups 1000
	daemon_start
	speak h2 report 239.100.0.0 --groups 100000
	wait_for 20 port_shows p2 '.learnt == 100000'
	wait_for 20 port_shows p2 '.fill < 0.5'
	logged "outgrew the filters"
	listen last h2 239.101.134.159
	send h1 239.101.134.159
	heard last 20
}

@test "a join is served while a command holds the lock, and for its own source alone" {
	attach
	daemon_start
	speak h2 report 239.4.4.4
	await_members 239.4.4.4 p2
	spawn_ready lock sw flock --no-fork "$(pins sw)" sh -c 'echo ready >&2; exec sleep 60'
	capture joins sw p3 'igmp[0] == 0x22'
	listen any h2 239.1.2.3
	listen ours h3 232.1.1.1 --source 198.18.0.1
	listen other h4 232.1.1.1 --source 198.18.0.9
	await_frames joins 2
	reaches h1 239.1.2.3 any
	reaches h1 232.1.1.1 ours
	stop lock
	await_members 232.1.1.1 p3 --source 198.18.0.1
}

@test "a port past its report rate is not read, and the others are" {
	attach
	snoop_start query-interval=125s report-rate=1 report-burst=50
	speak h2 report 239.100.0.0 --groups 1000 --per-frame 1
	speak h3 report 239.1.2.3
	await_members 239.1.2.3 p3
	holds "$(port_state p2)" '.learnt > 0 and .learnt < 100 and
		.learnt + .snooping.missed_rate_limit >= 1000'
}

@test "a port that fills the ring leaves room for the others" {
	attach
	snoop_start query-interval=125s group-limit=10 report-rate=10000 report-burst=100000000
	kill -STOP "$(<"$LAB/pids/daemon")"
	speak h2 report 239.100.0.0 --groups 1500000
	speak h3 report 239.1.2.3
	kill -CONT "$(<"$LAB/pids/daemon")"
	await_members 239.1.2.3 p3
	holds "$(port_state p2)" '.snooping.missed_ring_full > 0'
}

@test "learnt members and routers survive kill -9, lose nothing, and then age" {
	attach
	daemon_start
	speak h4 hello 198.18.0.4
	speak h3 report 239.1.2.3
	listen h2 h2 239.1.2.3
	await_members 239.1.2.3 "p2 p3"
	spawn stream h1 "$TOOLS/stream" send 239.1.2.3 --count 1000000 --interval 1ms
	stop daemon KILL
	speak h3 report 239.4.4.4
	equals "$(members 239.1.2.3)" "p2 p3"
	daemon_start
	await_members 239.4.4.4 p3
	equals "$(members 239.1.2.3)" "p2 p3"
	port_shows p4 .router
	stop daemon KILL
	snoop_start
	await_members 239.1.2.3 p2
	wait_for 5 port_shows p4 '.router | not'
	stop stream
	heard h2 "$(jq .sent "$LAB/stream.out")"
}

@test "members do not expire while the daemon is held up" {
	attach
	snoop_start
	listen h2 h2 239.1.2.3
	await_members 239.1.2.3 p2
	flock "$(pins sw)" sleep "$((1500 * LAB_PATIENCE))e-3"
	await_queries h1 2
	holds "$(port_state p2)" '.learnt == 1 and .snooping.leaves == 0'
}

@test "among 300 ports a new one is asked at once, and inherits nothing with its slot" {
	node_add far
	seq 300 | sed "s/.*/link add x& up type veth peer name eth& netns $(netns far)/" |
		on sw ip -batch -
	bp sw mcast attach p1 x{1..300} p2 2>/dev/null
	daemon_start
	(($(find "/proc/$(<"$LAB/pids/daemon")/fd" -mindepth 1 | wc -l) < 100))
	listen h2 h2 239.1.2.3
	speak h2 report 232.1.1.1 --sources 3
	speak h2 hello 198.18.0.2
	await_members 239.1.2.3 p2
	await_router p2

	# Once its two reports are out, only a query can find the host.
	capture joins sw p3 'igmp[0] == 0x22'
	listen h3 h3 239.3.3.3
	await_frames joins 2
	# Under the lock, so that the daemon does not stop with it.
	flock "$(pins sw)" kill -STOP "$(<"$LAB/pids/daemon")"
	bp sw mcast detach p2
	bp sw mcast attach p3 2>/dev/null
	kill -CONT "$(<"$LAB/pids/daemon")"
	await_members 239.3.3.3 p3
	holds "$(port_state p3)" '.learnt == 1 and .snooping.leaves == 0 and (.router | not)'
	reaches h1 239.3.3.3 h3
}

@test "a port that goes down, or is detached, is forgotten and then asked again" {
	attach
	daemon_start
	listen h2 h2 239.1.2.3
	await_members 239.1.2.3 p2
	on sw ip link set p2 down
	await_members 239.1.2.3 ""
	on sw ip link set p2 up
	await_members 239.1.2.3 p2
	bp sw mcast detach p2
	attach
	await_members 239.1.2.3 p2
	bp sw mcast detach
	attach
	await_members 239.1.2.3 p2
	reaches h1 239.1.2.3 h2
}

@test "turning snooping off forgets what was learnt, and turning it on finds it again" {
	attach
	snoop_start query-interval=125s
	listen h2 h2 239.1.2.3
	await_members 239.1.2.3 p2
	snoop_config enabled=false
	daemon_reload
	await_members 239.1.2.3 ""
	holds "$(bp sw --json mcast show)" '.snooping | not'
	snoop_config query-interval=125s
	daemon_reload
	await_members 239.1.2.3 p2
}

@test "a busy learnt set of ports gets a devmap, and moves to XDP with no loss" {
	xdp_ready h1 h2 h3 h4
	attach
	daemon_start
	for n in 2 3; do listen "h$n" "h$n" 239.1.2.3; done
	await_members 239.1.2.3 "p2 p3"
	spawn stream h1 "$TOOLS/stream" send 239.1.2.3 --count 1000000 --interval 1ms
	wait_for 10 port_shows p1 '.xdp_packets > 100'
	stop stream
	for n in 2 3; do heard "h$n" "$(jq .sent "$LAB/stream.out")"; done
}

@test "the host's own sockets get what they join on a port, until they close" {
	on sw ip address add 198.18.0.100/16 dev p1
	attach
	listen before sw 239.1.2.3 --interface p1
	daemon_start
	listen after sw ff05::123 --interface p1
	await_members 239.1.2.3 host
	await_members ff05::123 host
	reaches h1 239.1.2.3 before
	reaches h1 ff05::123 after
	await_members 239.1.2.3 ""
	await_members ff05::123 ""
}

@test "the host's own sockets get what they join on the bridge, once, beside a member" {
	switch_start p1 p2 p3 p4
	on sw ip address add 198.18.0.100/16 dev br0
	listen own sw 239.1.2.3 --interface br0
	listen elsewhere sw 239.7.7.7 --interface lo
	listen h2 h2 239.1.2.3
	await_members 239.1.2.3 "host p2"
	equals "$(members 239.7.7.7)" ""
	reaches h1 239.1.2.3 own h2
}

@test "what the host sends on the bridge reaches members, whether or not the bridge queries" {
	bridge_add sw br0 p1 p2 p3 p4
	on sw ip address add 198.18.0.100/16 dev br0
	on sw ip link set br0 type bridge mcast_query_response_interval 1
	attach
	snoop_start
	speak h3 query 198.18.0.3 --seconds 127
	for querier in 0 1; do
		on sw ip link set br0 type bridge mcast_querier "$querier"
		bp sw reload
		listen h2 h2 "239.1.2.$querier"
		await_members "239.1.2.$querier" p2
		send sw "239.1.2.$querier" --interface br0
		heard h2 20
	done
}
