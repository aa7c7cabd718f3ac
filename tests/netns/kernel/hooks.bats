#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Drivers that refuse, hooks that others empty or get ahead on, and cables that die.

load ../../support/assert
load ../../support/daemon
load ../../support/hooks

GROUP=239.1.2.3
TCX_NEXT=-1 TCX_PASS=0

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
}

teardown() { lab_close; }

attach() {
	bp sw mcast attach p1 p2
	bp sw mcast join $GROUP p2
}

# delivers COUNT
delivers() {
	listen h2 h2 $GROUP
	send h1 $GROUP
	heard h2 "$1"
}

xdp_program() { on sw ip -json link show "$1" | jq -e '.[0].xdp.prog.id'; }
is_first() { [[ $(tc_programs sw p1 | head -n 1) == bloomplane_in ]]; }

@test "a driver that refuses XDP fails --mode xdp, and leaves auto on TC" {
	xdp_ready h1 h2
	on h1 ip link set eth0 mtu 9000
	refused 1 "cannot attach XDP to p1" -- bp sw mcast attach p1 p2 --mode xdp
	run -0 attach
	contains "$output" "p1 uses tc: its driver refuses" "p2 uses xdp"
	[[ $output != *"p1 p2 use"* && $output != *error* ]]
	holds "$(bp sw --json status)" '[.interfaces[] | [.state, .xdp]] == [["up", []], ["up", ["mcast"]]]'
	delivers 20
}

@test "an XDP program is not swapped for another engine, a port, a reload or a restart" {
	xdp_ready h1 h2
	host_add sw 3
	attach
	daemon_start
	before=$(xdp_program p1)
	bp sw flow attach p3
	bp sw ces attach p3
	bp sw mcast attach p1 --router
	bp sw flow detach
	bp sw reload
	stop daemon
	daemon_start
	equals "$(xdp_program p1)" "$before"
	bp sw mcast attach p1 --bits 4096
	[[ $(xdp_program p1) != "$before" ]]
}

@test "a port with a dead cable is not up" {
	attach
	on h2 ip link set eth0 down
	holds "$(bp sw --json status)" '[.interfaces[].state] == ["up", "no-carrier"]'
	contains "$(bp sw metrics)" 'port_up{port="p1"} 1' 'port_up{port="p2"} 0'
}

@test "a lost hook is reported, and reload or the daemon restores it" {
	attach
	hook_lose p1
	delivers 0
	port_is p1 detached
	contains "$(bp sw metrics)" 'port_hooked{port="p1"} 0' 'port_hooked{port="p2"} 1'
	bp sw reload
	delivers 20

	daemon_start
	hook_lose p1
	wait_for 5 port_is p1 up
	logged "p1 has lost its programs"
	delivers 20
}

@test "on tcx, an ingress qdisc can come and go beside us" {
	has_tcx || return 0
	attach
	on sw tc qdisc add dev p1 ingress
	delivers 20
	on sw tc qdisc del dev p1 ingress
	delivers 20
}

@test "a tcx program that gets ahead is reported, and reload or the daemon overtakes it" {
	has_tcx || return 0
	attach
	stranger_first sw p1 $TCX_PASS first
	delivers 0
	run -0 bp sw status
	contains "$output" shadowed "runs ahead of ours on p1"
	bp sw reload
	equals "$(tc_programs sw p1 | xargs)" "bloomplane_in stranger"
	delivers 20

	daemon_start
	for round in 1 2 3; do
		stranger_first sw p1 $TCX_PASS "again_$round"
		wait_for 5 is_first
	done
	delivers 20
	stranger_first sw p1 $TCX_PASS insistent
	wait_for 5 logged "keeps the first place on p1"
	port_is p1 shadowed
}

# A link-local group is copied and then passed on, so a program that ran twice would double it.
@test "overtaking loses and doubles nothing, even if it is killed at any step" {
	has_tcx || return 0
	attach
	listen h2 h2 224.0.0.200
	spawn sender h1 "$TOOLS/stream" send 224.0.0.200 --count 1000000 --interval 200us
	for call in /^rename:1 /^rename:2 /^rename:9 membarrier:1 /^unlink:4; do
		stranger_first sw p1 $TCX_NEXT "stranger_${call//[^a-z0-9]/}"
		on sw strace -o /dev/null -e "inject=${call%:*}:signal=KILL:when=${call#*:}" \
			"$BLOOMPLANE" --pin-root "$PIN_ROOT" reload || true
		bp sw reload
		is_first
		equals "$(tc_programs sw p1 | grep -c bloomplane)" 1
	done
	stop sender
	heard h2 "$(jq .sent "$LAB/sender.out")"
	equals "$(find "$(pins sw)" -name 'handover*')" ""
}
