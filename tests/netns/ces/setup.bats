#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Qdiscs, circuits, the config file and the daemon.

load ../../support/assert
load ../../support/daemon

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
}

teardown() { lab_close; }

qdiscs() { on sw tc qdisc show dev "$1" | grep -v clsact; }
is_shaped() { on sw tc class show dev "$1" 2>/dev/null | grep -q "ce5:1 root rate $2"; }
shown() { bp sw --json ces show; }

@test "a rate sets up the queueing, and detach restores it" {
	before=$(qdiscs p1)
	bp sw ces attach p1 p2 --rate 10mbit
	is_shaped p1 10Mbit
	bp sw ces attach p1 --rate 40gbit
	is_shaped p1 40Gbit
	holds "$(shown)" '.ports | map(.budget_bps) == [30e9, 7.5e6] and all(.priority_acts)'
	bp sw ces detach p1
	equals "$(qdiscs p1)" "$before"
	is_shaped p2 10Mbit
	bp sw ces attach p2 --rate off
	contains "$(qdiscs p2)" noqueue
	bp sw ces attach p2 --rate 1mbit
	bp sw ces detach
	contains "$(qdiscs p2)" noqueue
}

@test "a user's qdisc is neither replaced nor removed" {
	on sw tc qdisc add dev p1 root handle 7: tbf rate 1mbit burst 4k latency 50ms
	before=$(qdiscs p1)
	refused 1 'tbf 7:' 'tc qdisc del dev p1 root' -- bp sw ces attach p2 p1 --rate 10mbit
	contains "$(qdiscs p2)" noqueue
	bp sw ces attach p1
	bp sw ces attach p2 --rate 10mbit
	on sw tc qdisc replace dev p2 root handle 8: pfifo
	bp sw ces detach
	equals "$(qdiscs p1)" "$before"
	contains "$(qdiscs p2)" 'pfifo 8:'
}

@test "attach warns of a qdisc that would ignore the verdict" {
	refused 0 '(noqueue) would ignore' -- bp sw ces attach p1
	on sw tc qdisc add dev p1 root handle 1: htb default 20
	on sw tc class add dev p1 parent 1: classid 1:1 htb rate 1mbit
	on sw tc class add dev p1 parent 1:1 classid 1:10 htb rate 1mbit
	on sw tc class add dev p1 parent 1:1 classid 1:20 htb rate 1mbit
	for priority in off 1:1 1:20 1:30; do
		refused 0 '(htb) would ignore' 'leaf class' -- bp sw ces attach p1 --priority $priority
	done
	holds "$(shown)" '.ports[0].priority_acts == false'
	equals "$(bp sw ces attach p1 --priority 1:10 2>&1)" ''
	refused 0 'would ignore' -- bp sw ces attach p1 --priority off --mark 1
	on sw tc filter add dev p1 parent 1: protocol ip u32 match u8 0 0 flowid 1:10
	equals "$(bp sw ces attach p1 2>&1)" ''
}

@test "every queue of a multiqueue interface must heed it" {
	on sw ip link add m0 numtxqueues 2 up type veth peer name m1
	on sw tc qdisc add dev m0 root handle 1: mq
	on sw tc qdisc add dev m0 parent 1:1 pfifo_fast
	on sw tc qdisc add dev m0 parent 1:2 pfifo
	refused 0 '(pfifo) would ignore' -- bp sw ces attach m0
	on sw tc qdisc replace dev m0 parent 1:2 pfifo_fast
	equals "$(bp sw ces attach m0 2>&1)" ''
}

@test "circuits are added, replaced and deleted" {
	bp sw ces attach p1
	equals "$(bp sw ces add --preset g711 --dport 5004)" g711-1
	equals "$(bp sw ces add --preset g711 --dport 5004 --flows 3)" g711-1
	bp sw ces add --name 'e1 "a"' --preset satop-e1 --label 16
	bp sw ces add --name sv --period 250us --appid any
	holds "$(shown)" '.circuits | map([.name, .flows, .size]) | sort ==
		[["e1 \"a\"", 1, 276], ["g711-1", 3, 172], ["sv", 1, null]]'
	refused 1 "'sv' serves the same flows" -- bp sw ces add --name other --appid any
	bp sw ces del sv
	bp sw ces attach p2
	refused 1 'name one' -- bp sw ces add --dport 1
	refused 1 "no circuit 'sv'" -- bp sw ces del p1 sv
	bp sw ces del p1 --dport 5004
	holds "$(shown)" '.circuits | map(.match) == [{label: 16}]'
	bp sw ces detach p1
	bp sw ces attach p1
	holds "$(shown)" '.circuits == []'
}

@test "declared flows must fit the budget and the memory" {
	bp sw ces attach p1 --rate 10mbit
	bp sw ces add --name calls --preset g711 --dst 10.0.0.0/8 --flows 87
	refused 1 'need 7533kbit' 'budget of 7500kbit' -- bp sw ces add --preset g711 --dst 11.0.0.1
	refused 1 'exceeds its budget' -- bp sw ces attach p1 --rate 5mbit
	is_shaped p1 10Mbit
	bp sw ces attach p1 --rate 20gbit
	bp sw ces add --name calls --preset g711 --dst 10.0.0.0/8 --flows 100000
	holds "$(shown)" '.filter_bytes == 7 * 1024 * 1024 and (.circuits | length == 1)'
	refused 1 '--memory 10MiB' -- bp sw ces add --preset g711 --dst 11.0.0.0/8 --flows 50000
	bp sw ces attach p1 --memory 10MiB
	bp sw ces add --preset g711 --dst 11.0.0.0/8 --flows 50000
}

@test "the config file gives what the commands give, and showconf loads back" {
	bp sw ces attach p1 --rate 10mbit --dscp af41
	bp sw ces add --name calls --preset g711 --dst 2001:db8::/64 --dport 5000-6000 --flows 9
	bp sw ces add --name learnt --src 10.1.1.1 --vlan 0 --min-period 10ms --tolerance 5ms
	bp sw ces add --name video --dport 7000 --period 1ms --burst 200 --catch-up 50ms
	bp sw ces add --name paper --dport 7002 --period 1s --strict
	bp sw ces add --name clock --preset ptp
	by_commands=$(bp sw showconf)
	bp sw ces detach
	apply_config <<-END
		ces:
		  ports:
		    p1:
		      rate: 10mbit
		      dscp: 34
		      circuits:
		        - {name: learnt, src: 10.1.1.1, vlan: 0, min-period: 10ms, tolerance: 5ms}
		        - {name: calls, preset: G711, dst: "2001:db8::/64", dport: 5000-6000, flows: 9}
		        - {name: video, dport: 7000, period: 1ms, burst: 200, catch-up: 50ms}
		        - {name: paper, dport: 7002, period: 1s, strict: true}
		        - {name: clock, preset: ptp}
	END
	equals "$(bp sw showconf)" "$by_commands"
	bp sw ces detach
	bp sw apply - <<<"$by_commands"
	equals "$(bp sw showconf)" "$by_commands"
	apply_config <<<'ces:'
	contains "$(qdiscs p1)" noqueue
}

@test "a bad circuit in the file is placed at its line, and changes nothing" {
	write_config <<-END
		ces:
		  ports:
		    p1:
		      rate: 1mbit
		      circuits:
		        e1: {preset: satop-e1, label: 16}
	END
	refused 1 'config.yaml:7' 'exceeds its budget' -- bp sw apply "$LAB/config.yaml"
	contains "$(qdiscs p1)" noqueue
}

@test "1024 circuits are the limit, and the last of them is found" {
	{
		printf 'ces:\n  ports:\n    p1:\n      circuits:\n'
		seq 4000 5023 | sed 's/.*/        c&: {period: 20ms, dst: 198.18.0.1, dport: &}/'
	} | apply_config >/dev/null
	refused 1 'more than 1024 circuits' -- bp sw ces add --dport 1
	on sw ip address add 198.18.0.254/16 dev p1
	send sw 198.18.0.1 --interface p1 --port 5023
	holds "$(shown)" '.circuits | map(select(.packets > 0) | [.name, .packets]) == [["c5023", 20]]'
}

@test "the daemon follows a port that comes, goes and comes back, and exports its counters" {
	write_config <<-END
		ces:
		  ports:
		    late: {rate: 10mbit, circuits: {'a"b': {period: 20ms, dport: 5001}}}
	END
	daemon_start --config "$LAB/config.yaml"
	for round in 1 2; do
		cable sw late h2 far
		wait_for 10 is_shaped late 10Mbit
		on sw ip address add 198.19.0.254/16 dev late
		on sw ip neighbour add 198.19.0.1 lladdr 02:00:00:00:00:01 dev late
		send sw 198.19.0.1 --interface late --count 5
		holds "$(shown)" ".circuits[0].packets == 5 * $round"
		on sw ip link del late
		wait_for 10 port_is late absent
	done
	contains "$(bp sw metrics)" 'bloomplane_ces_budget_bytes_per_second{port="late"} 937500' \
		'bloomplane_ces_off_slot_packets_total{port="late",circuit="a\"b"} '
}

@test "a port whose number is past 256 is served, and the maps stay as small" {
	bp sw ces attach p2
	before=$(shown | jq .memory_bytes)
	seq 130 | sed 's/.*/link add a& type veth peer name b&/' | on sw ip -batch -
	bp sw flow attach {a,b}{1..130}
	bp sw ces attach p1 --rate 10mbit
	bp sw ces add p1 --dport 5001 --period 1ms --burst 20
	on sw ip address add 198.18.0.254/16 dev p1
	send sw 198.18.0.1 --interface p1
	holds "$(shown)" ".circuits[0].priority_packets == 20 and .memory_bytes == $before"
	bp sw ces detach p1
	contains "$(qdiscs p1)" noqueue
}

@test "ces runs beside the other engines" {
	bp sw mcast attach p1 p2 --mode tc
	bp sw flow attach p1
	bp sw ces attach p1 --rate 10mbit
	bp sw ces add --dst 239.69.0.0/16 --period 1ms
	bp sw mcast join 239.69.0.1 p1
	listen h1 h1 239.69.0.1
	send h2 239.69.0.1 --interval 1ms
	heard h1 20
	holds "$(shown)" '.circuits[0].packets == 20'
}
