#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Attaching and pinning, which all engines share, and what can go wrong with them.

load ../../support/assert
load ../../support/hooks

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
	BYSTANDER=$TOOLS/bystander.bpf.o
}

teardown() { lab_close; }

forwards() {
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3
	heard h2 20
}

is_untouched() {
	equals "$(ls "$PIN_ROOT" 2>/dev/null)" ""
	equals "$(tc_programs sw p1)" ""
	holds "$(on sw ip -json link show p1)" '.[0] | .xdp == null and (.flags | index("ALLMULTI") | not)'
}

@test "the usual tools show programs and maps by name" {
	xdp_ready h1 h2
	bp sw mcast attach p1 p2
	bp sw mcast join 239.1.2.3 p2
	contains "$(tc_programs sw p1)" "bloomplane_in"
	contains "$(on sw bpftool net)" "p1"
	contains "$(on sw xdp-loader status)" "bloomplane_xdp"
	contains "$(bpftool map dump pinned "$(pins sw)/bp_ports")" '"name": "p2"'
	contains "$(bpftool map dump pinned "$(pins sw)/mcast_members")" '"vlan": 0' '"slots"'
	contains "$(bpftool map dump pinned "$(pins sw)/mcast_counters")" '"drop_no_members"'
	holds "$(bp sw --json status)" '.interfaces[0] | .xdp == ["mcast"] and .state == "up"'
}

@test "detach leaves no program, pin or flag, and can be repeated" {
	xdp_ready h1 h2
	bp sw mcast attach p1 p2
	contains "$(on sw ip link show p1)" ALLMULTI
	bp sw mcast detach
	is_untouched
	bp sw mcast detach
	contains "$(bp sw status)" "Nothing is attached"
}

@test "all-multicast that was on before stays on" {
	on sw ip link set p1 allmulticast on
	bp sw mcast attach p1
	bp sw mcast detach
	contains "$(on sw ip link show p1)" ALLMULTI
}

@test "an unknown interface changes nothing" {
	refused 1 "no interface 'p9'" -- bp sw mcast attach p1 p9
	is_untouched
}

@test "an interface that is down is attached with a warning, and works once it is up" {
	on sw ip link set p2 down
	run -0 bp sw mcast attach p1 p2
	contains "$output" "p2 is down"
	bp sw mcast join 239.1.2.3 p2
	on sw ip link set p2 up
	wait_for 3 on h2 sh -c 'ip link show eth0 | grep -q "state UP"'
	forwards
}

@test "an interface that cannot be a port is refused" {
	bridge_add sw br0 p2
	refused 1 "br0 is a bridge; attach its ports" -- bp sw mcast attach p1 br0
	refused 1 "lo is not an Ethernet interface" -- bp sw mcast attach p1 lo
	on sw ip tuntap add tun0 mode tun
	refused 1 "tun0 is not an Ethernet interface" -- bp sw mcast attach p1 tun0
	is_untouched
}

@test "an attach that fails half-way is undone" {
	hook_fill sw p2
	refused 1 "cannot add a TC filter to p2" -- bp sw mcast attach p1 p2
	is_untouched
}

@test "another XDP program is named, left in place, and worked around" {
	xdp_ready h1 h2
	on sw ip link set p1 xdp obj "$BYSTANDER" sec xdp
	refused 1 "bystander_xdp" "--mode tc" -- bp sw mcast attach p1 p2 --mode xdp
	run -0 bp sw mcast attach p1 p2
	contains "$output" "p1 uses tc" "bystander_xdp"
	bp sw mcast join 239.1.2.3 p2
	forwards
	bp sw mcast detach
	contains "$(on sw ip link show p1)" "bystander_xdp"
}

@test "other TC filters see what is not ours, and outlive a detach" {
	bridge_add sw br0 p1 p2
	on sw tc qdisc add dev p1 clsact
	on sw tc filter add dev p1 ingress prio 1 protocol ip bpf da obj "$BYSTANDER" sec tc
	before=$(on sw tc filter show dev p1 ingress)
	bp sw mcast attach p1 p2
	bp sw mcast detach
	equals "$(on sw tc filter show dev p1 ingress)" "$before"

	on sw tc filter del dev p1 ingress
	on sw tc filter add dev p1 ingress prio 1 bpf da obj "$BYSTANDER" sec tc
	bp sw mcast attach p1 p2
	bp sw mcast join 239.1.2.3 p2
	listen filtered h2 239.1.2.3
	send h1 239.1.2.3
	heard filtered 0
	bp sw mcast attach p1 p2 --firewall bypass
	forwards
	listen unicast h2 198.18.0.2
	send h1 198.18.0.2
	heard unicast 0
}

@test "without privileges it says so" {
	chmod 755 "$LAB"
	cp "$BLOOMPLANE" "$LAB/bloomplane"
	as_nobody() { on sw setpriv --reuid 65534 --regid 65534 --clear-groups "$LAB/bloomplane" --pin-root "$PIN_ROOT" "$@"; }
	refused 1 "no permission" "root" -- as_nobody mcast attach p1
	is_untouched
}

@test "under ip netns exec it points to --netns" {
	refused 1 "no bpffs" "--netns" -- ip netns exec "$(netns sw)" "$BLOOMPLANE" mcast attach p1
	refused 1 "not on a bpffs" -- "$BLOOMPLANE" --netns "$(netns sw)" --pin-root "$LAB" mcast attach p1
	is_untouched
}

@test "namespaces keep their state apart, though their ifindexes repeat" {
	bp sw mcast attach p1 p2
	bp sw mcast join 239.1.2.3 p2
	bp h1 mcast attach eth0
	equals "$(bp h1 mcast dump)" ""
	bp h1 mcast detach
	forwards
}

@test "commands that run at once all take effect" {
	local pids=()
	for n in $(seq 16); do
		{ bp sw mcast attach p1 p2 --mode tc && bp sw mcast join "239.1.2.$n" p2; } 3>&- &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do wait "$pid"; done
	equals "$(bp sw mcast dump | wc -l)" 16
	equals "$(tc_programs sw p1 | grep -c bloomplane_in)" 1
	forwards
}

@test "a port keeps its members when it is deleted and comes back" {
	xdp_ready h1 h2
	bp sw mcast attach p1 p2
	bp sw mcast join 239.1.2.3 p2
	on sw ip link del p2
	holds "$(bp sw --json status)" '.interfaces[1].state == "absent"'
	ip netns del "$(netns h2)"
	host_add sw 2
	bp sw reload
	forwards
}

@test "a new port does not inherit the members of the slot's last one" {
	bp sw mcast attach p1 p2
	bp sw mcast join 239.1.2.3 p1 p2
	bp sw mcast detach p2
	bp sw mcast attach p2
	holds "$(bp sw --json mcast query 239.1.2.3)" '.ports == ["p1"] and .members == ["p1"]'
}

@test "the programs find each of a run of ports at their first guess" {
	host_add sw 3 4
	bp sw mcast attach p1 p2 p3 p4
	ports=$(bpftool -j map dump pinned "$(pins sw)/bp_ports" | jq '[.[].formatted.value | select(.ifindex > 0)]')
	hints=$(bpftool -j map dump pinned "$(pins sw)/bp_port_hints" | jq '.[0].formatted.value.number')
	# shellcheck disable=SC2016 # the variable is jq's
	holds "[$ports, $hints]" '.[1] as $hints | .[0] | length == 4 and all($hints[.ifindex] == .number)'
}
