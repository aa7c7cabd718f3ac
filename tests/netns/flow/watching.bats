#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The flow engine between real sockets, with no daemon.

load ../../support/assert
load ../../support/daemon

SWITCH=198.18.0.100

setup() {
	lab_open
	node_add sw
	host_add sw 1
	on sw ip address add $SWITCH/16 dev p1
	on sw ip address add 2001:db8::100/64 dev p1 nodad
}

teardown() { lab_close; }

show() { bp sw --json flow show; }

# flow_has SELECTION TEST: exactly one flow is selected, and the test is true of it.
flow_has() { holds "$(show)" "[.flows[] | select($1)] | length == 1 and (.[0] | $2)"; }

shows() { wait_for 3 flow_has "$@" >/dev/null || flow_has "$@"; }

is_listening() { [[ $(on "$1" ss -Hltn "sport = $2") ]]; }

# transfer FROM TO ADDRESS BYTES: over TCP, to port 7000.
transfer() {
	spawn sink "$2" socat -u TCP-LISTEN:7000,reuseaddr OPEN:/dev/null
	wait_for 5 is_listening "$2" 7000
	head -c "$4" /dev/zero | on "$1" socat -u -b 65536 - "TCP:$3:7000"
	finish sink
}

# Every segment has 52 bytes of headers but the SYN, which has 60, and at most 1448 of data.
counted_as_segments() {
	shows '.dport == 7000' ".packets >= $1 / 1448 and .bytes <= .packets * 1500 and
		.bytes - 52 * .packets - 8 >= $1 and .tcp_flags % 4 == 3"
}

@test "TC and XDP count a flow exactly, and it still arrives" {
	local mode
	for mode in tc xdp; do
		bp sw flow attach p1 --mode $mode
		listen sink sw $SWITCH --interface p1
		send h1 $SWITCH --size 100
		heard sink 20
		shows '.dport == 5001' '.packets == 20 and .bytes == 20 * 128 and .exact and
			.interface == "p1" and .direction == "ingress" and .src == "198.18.0.1" and
			(.end_ms / 1000 - now | fabs) < 600'
		holds "$(show)" ".ports == [{name: \"p1\", mode: \"$mode\", direction: \"ingress\"}]"
		bp sw flow detach
	done
	refused 1 "flow is not attached" -- show
}

@test "each direction has its own flows" {
	bp sw flow attach p1 --direction both
	send h1 $SWITCH
	send sw 198.18.0.1 --interface p1 --port 6000 --count 7
	shows '.dport == 5001' '.direction == "ingress" and .packets == 20'
	shows '.dport == 6000' '.direction == "egress" and .packets == 7'
	bp sw flow attach p1 --direction egress
	send h1 $SWITCH --port 6001
	holds "$(show)" 'any(.flows[]; .dport == 5001) and all(.flows[]; .dport != 6001)'
}

@test "fragments count with their flow" {
	bp sw flow attach p1
	send h1 $SWITCH --size 4000 --count 10
	send h1 2001:db8::100 --size 4000 --count 10 --port 6000
	shows '.dport == 5001' '.packets == 30 and .bytes == 10 * (4008 + 3 * 20)'
	shows '.dport == 6000' '.packets == 30 and .bytes == 10 * (4008 + 3 * 48)'
}

@test "GSO packets count as their segments, coming and going" {
	bp sw flow attach p1
	transfer h1 sw $SWITCH 3000000
	counted_as_segments 3000000
	bp sw flow detach
	bp sw flow attach p1 --direction egress
	transfer sw h1 198.18.0.1 3000000
	counted_as_segments 3000000
}

@test "GRO packets count as the frames that were sent" {
	on h1 ethtool -K eth0 tso off gso off >/dev/null
	on sw ethtool -K p1 gro on
	bp sw flow attach p1
	bp h1 flow attach eth0 --direction egress
	transfer h1 sw $SWITCH 3000000
	counted_as_segments 3000000
	sent_and_seen_agree() {
		local counts='[.flows[] | select(.dport == 7000) | .packets, .bytes]'
		[[ $(show | jq -c "$counts") == "$(bp h1 --json flow show | jq -c "$counts")" ]]
	}
	wait_for 3 sent_and_seen_agree
}

@test "tagged frames count whether or not the tag is offloaded" {
	local udp=450000200001000040110000c0000201c000020213880035000c000061626364 mode
	for mode in tc xdp; do
		bp sw flow attach p1 --mode $mode
		inject h1 eth0 "020000000002020000000001 8100000a 0800 $udp" --count 2
		inject h1 eth0 "020000000002020000000001 88a8000a 81000014 0800 $udp" --count 3
		shows '.dport == 53' '.packets == 5 and .bytes == 160'
		bp sw flow detach
	done
}

@test "a tun device has no Ethernet header" {
	spawn tun sw socat -u TUN:10.9.0.1/24,tun-name=tun0,iff-no-pi,iff-up OPEN:/dev/null
	wait_for 5 on sw sh -c 'ip route show 10.9.0.0/24 | grep -q tun0'
	refused 1 "use mode tc" -- bp sw flow attach tun0 --mode xdp
	bp sw flow attach tun0 --direction egress
	send sw 10.9.0.2 --interface tun0 --size 100
	shows '.dport == 5001' '.dst == "10.9.0.2" and .packets == 20 and .bytes == 20 * 128'
}

@test "with counters for 100 of 30,000 flows, all are listed, again and again" {
	"$TOOLS/flow_trace" "$LAB/trace.pcap" --flows 30000 --packets 60000
	bp sw --seed 1 flow attach p1 --max-flows 100
	on h1 tcpreplay --quiet --intf1=eth0 --topspeed "$LAB/trace.pcap" >/dev/null 2>&1
	for _ in 1 2; do
		holds "$(show | jq '{totals, hierarchy, sum: ([.flows[].packets] | add)}')" '
			.totals.flows >= 29970 and .totals.packets >= 60000 and .hierarchy.layers == 2 and
			(.sum + .totals.uncounted_packets - .totals.packets | fabs) <= 2'
	done
}

@test "it sees what another engine forwards in XDP" {
	host_add sw 2
	xdp_ready h1 h2
	bp sw mcast attach p1 p2 --mode xdp
	bp sw mcast join 239.1.2.3 p2
	holds "$(bp sw --json flow attach p1)" '.ports[0].mode == "xdp"'
	listen h2 h2 239.1.2.3
	send h1 239.1.2.3
	heard h2 20
	shows '.dport == 5001' '.packets == 20'
}

@test "top puts the flow that runs now above a larger one that has ended" {
	bp sw flow attach p1
	send h1 $SWITCH --size 1400 --count 2000 --interval 0s --port 6000
	spawn stream h1 "$TOOLS/stream" send $SWITCH --count 30000 --interval 2ms --size 4
	shows '.dport == 5001' '.packets > 0'
	holds "$(bp sw --json flow top --interval 500ms)" '
		[.flows[] | select(.proto == 17)] | .[0].dport == 5001 and .[0].packets_per_s > 0 and
		(.[0].bits_per_s / 256 - .[0].packets_per_s | fabs) <= 1 and .[1].bits_per_s == 0'
	run -0 bp sw flow top --interval 10ms --count 2
	equals "$(grep -c 'PKT/S' <<<"$output")" 2
}

@test "new settings keep the flows, a new size empties them, and a refusal changes nothing" {
	bp sw flow attach p1 --max-flows 500
	send h1 $SWITCH
	bp sw flow attach p1 --t0 1s --period 5min
	refused 2 "power of two" -- bp sw flow attach p1 --queue 100KiB
	refused 2 "XDP sees no egress" -- bp sw flow attach p1 --mode xdp --direction egress
	refused 1 p9 -- bp sw flow attach p1 p9 --max-flows 7
	shows '.dport == 5001' '.packets == 20'
	holds "$(show)" '.counters.max_flows == 500'
	run -0 bp sw flow attach p1 --discovery-only
	contains "$output" "start empty"
	send h1 $SWITCH
	shows '.dport == 5001' '.packets == 1 and (.exact | not)'
}

@test "the config section attaches, shows itself back, and feeds the metrics" {
	apply_config <<-END
		flow:
		  max-flows: 1000
		  t0: 0s
		  ipfix: "[::1]:4739"
		  ports:
		    p1: {mode: xdp, direction: both}
	END
	send h1 $SWITCH
	bp sw showconf >"$LAB/shown.yaml"
	contains "$(<"$LAB/shown.yaml")" "max-flows: 1000" "t0: 0ns" "mode: xdp" "direction: both" "::1"
	bp sw apply "$LAB/shown.yaml"
	shows '.dport == 5001' '.packets == 20'
	contains "$(bp sw metrics)" "bloomplane_flow_counters_limit 1000" "bloomplane_flow_packets_total"
	refused 1 "config.yaml:2" "leave out either" -- apply_config <<-END
		flow: {ports: [p1], max-flows: 5, discovery-only: true}
	END
}

promiscuity() { on sw ip -details -json link show "$1" | jq '.[0].promiscuity'; }

@test "a bridge device shows what it forwards, unless it is not to be promiscuous" {
	host_add sw 2 3
	bridge_add sw br0 p2 p3
	send h3 198.18.0.2 --count 1
	bp sw flow attach br0 --no-promisc
	send h2 198.18.0.3 --port 6000
	bp sw flow attach br0 --t0 1s
	contains "$(bp sw showconf)" "no-promisc: true"
	equals "$(promiscuity br0)" 0
	bp sw flow attach br0 --no-promisc=off
	send h2 198.18.0.3 --port 6001
	shows '.dport == 6001' '.packets == 20'
	holds "$(show)" 'all(.flows[]; .dport != 6000)'
	bp sw flow detach
	equals "$(promiscuity br0)" 0
}

@test "promiscuous mode is given up only where it was ours" {
	host_add sw 2 3
	on sw ip link set p2 promisc on
	bridge_add sw br0 p3
	bp sw flow attach p1 p2 p3
	equals "$(promiscuity p1) $(promiscuity p2) $(promiscuity p3)" "1 1 2"
	bp sw flow attach p1 --direction egress
	equals "$(promiscuity p1)" 0
	bp sw flow detach
	equals "$(promiscuity p1) $(promiscuity p2) $(promiscuity p3)" "0 1 1"
}
