# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# A congested link from sw to h1, for the tests, the benchmark and the demo of ces.

ces_link_open() {
	lab_open
	node_add sw
	host_add sw 1
	on sw ip address add 198.18.0.254/16 dev p1
	on sw ip neighbour add 198.18.0.1 dev p1 \
		lladdr "$(on h1 ip -json link show eth0 | jq -r '.[0].address')"
}

# ces_load FLAG...: sends across it, and prints the result as JSON.
ces_load() { "$TOOLS/ces_load" "$(netns sw)" "$(netns h1)" 198.18.0.1 "$@"; }

# ces_shape METHOD: 10 Mbit/s behind fifo, dscp or ces, each with 50 ms of queue.
ces_shape() {
	bp sw ces detach 2>/dev/null
	on sw tc qdisc del dev p1 root 2>/dev/null || true
	case $1 in
	fifo) on sw tc -batch - <<-END ;;
		qdisc add dev p1 root handle 1: htb default 1
		class add dev p1 parent 1: classid 1:1 htb rate 10mbit quantum 1514
		qdisc add dev p1 parent 1:1 pfifo limit 41
	END
	dscp) on sw tc -batch - <<-END ;;
		qdisc add dev p1 root handle 1: htb default 20
		class add dev p1 parent 1: classid 1:1 htb rate 10mbit quantum 1514
		class add dev p1 parent 1:1 classid 1:10 htb rate 10mbit quantum 1514 prio 0
		class add dev p1 parent 1:1 classid 1:20 htb rate 100kbit ceil 10mbit quantum 1514 prio 1
		qdisc add dev p1 parent 1:10 pfifo limit 41
		qdisc add dev p1 parent 1:20 pfifo limit 41
		filter add dev p1 parent 1: protocol ip u32 match ip dsfield 0xb8 0xfc flowid 1:10
	END
	ces)
		bp sw ces attach p1 --rate 10mbit
		bp sw ces add p1 --name calls --preset g711 --dport 5004 --flows 10
		bp sw ces add p1 --name e1 --preset satop-e1 --dport 5006
		;;
	esac
}

# A packet is punctual if its sender kept time, as a busy machine may not let it.
ces_heading() {
	printf '%32s %-29s  %s\n' '' 'ALL PACKETS' 'PUNCTUAL ONES'
	printf '%-22s %-9s %5s %5s %8s %8s  %5s %5s %8s  %s\n' QUEUEING FLOWS SENT LOST 'P50 (ms)' \
		'P99 (ms)' SENT LOST 'P99 (ms)' 'BULK (Mbit)'
}

# ces_report TITLE FILE KIND: a line of a result of ces_load.
ces_report() {
	local fields
	mapfile -t fields < <(jq -r ".bulk.bps as \$bulk | .$3 | .sent, .lost, (.delay_ms[50, 99] |
		. // 0), .locked, .locked_lost, .locked_delay_ms[99] // 0, \$bulk / 1e6" "$2")
	LC_ALL=C printf '%-22s %-9s %5d %5d %8.2f %8.2f  %5d %5d %8.2f  %11.2f\n' "$1" "$3" "${fields[@]}"
}

# ces_plot FILE: draws the calls of $LAB/fifo.json, dscp.json and ces.json.
ces_plot() {
	jq -s 'map(.calls.delay_ms) as $all | [range(1; 100) |
		{percentile: ., fifo: $all[0][.], dscp: $all[1][.], ces: $all[2][.]}]' \
		"$LAB"/{fifo,dscp,ces}.json | "$TOOLS/ces_plot" >"$1"
}
