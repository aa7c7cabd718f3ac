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

# ces_wire_open: the same, with a hop between the two that is only 5% faster than the link. A veth
# alone takes no time over a packet, however long.
ces_wire_open() {
	lab_open
	node_add sw wire h1
	cable sw p1 wire w0
	cable wire w1 h1 eth0
	bridge_add wire br0 w0 w1
	on sw ip address add 198.18.0.254/16 dev p1
	on h1 ip address add 198.18.0.1/16 dev eth0
	on wire tc qdisc add dev w1 root tbf rate 10500kbit burst 3100 latency 100ms
}

# The ffmpeg senders: a name, its UDP port, its source and codec, and the flags that serve it.
# shellcheck disable=SC2034
CES_SENDERS=(
	'g711|5010|r=8000:samples_per_frame=160 -c:a pcm_mulaw|--preset g711'
	'opus|5012|r=48000:samples_per_frame=960 -c:a libopus -b:a 32k|--preset g711'
	'l24|5014|r=48000:samples_per_frame=48 -ac 2 -c:a pcm_s24be -pkt_size 300|--preset aes67'
	'l24-default|5016|r=48000 -ac 2 -c:a pcm_s24be -pkt_size 300|--preset aes67'
	'g711-default|5018|r=8000 -c:a pcm_mulaw -pkt_size 172|--preset g711 --burst 16'
)

# ces_ffmpeg NAME PORT SECONDS SOURCE: starts a sine wave in real time, as RTP from sw to h1.
ces_ffmpeg() {
	local words
	read -ra words <<<"$4"
	spawn "$1" sw ffmpeg -nostdin -v error -re -f lavfi -i "sine=d=$3:${words[0]}" "${words[@]:1}" \
		-f rtp "rtp://198.18.0.1:$2"
}

# ces_ptp4l NAME NODE IFACE FLAG...: with Sync every 125 ms. It runs free, and may not set the clock.
ces_ptp4l() {
	spawn "$1" "$2" setpriv --bounding-set -sys_time ptp4l -S -q -m -i "$3" --free_running 1 \
		--uds_address "$LAB/$1.socket" --logSyncInterval -3 --logMinDelayReqInterval -3 \
		--logAnnounceInterval -2 --freq_est_interval 0 --summary_interval -3 "${@:4}"
}
