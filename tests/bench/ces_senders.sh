#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# ffmpeg and ptp4l on a 10 Mbit/s link beside 20 Mbit/s of bulk traffic, and calls beside TCP.
# With RECORD=FOLDER, the senders' timing is kept there in the form of tests/cli/ces-senders.
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/ces.bash
source "$REPO/tests/support/ces.bash"
trap lab_close EXIT
RUN_SECONDS=${RUN_SECONDS:-10}

bulk_start() {
	spawn bulk sw "$TOOLS/ces_load" "$(netns sw)" "$(netns h1)" 198.18.0.1 --bulk 20mbit --duration 60s
	spawn dump h1 tcpdump -Z root --immediate-mode -B 32768 -U -i eth0 -s 96 -w "$LAB/heard.pcap" \
		udp and not port 5008
	wait_for 5 grep -qs listening "$LAB/dump.err"
}

bulk_stop() {
	sleep 0.2
	stop bulk
	stop dump
}

# heard PORT FLAG...
heard() { tcpdump -nr "$LAB/heard.pcap" "${@:2}" "dst port $1" 2>/dev/null; }

# record NAME PORT
record() {
	[[ ${RECORD:-} ]] || return 0
	heard "$2" -qttttt | awk -F'[: ]+' 'NR <= 1000 { printf "%.0f %d\n", $4 * 1e6, $NF }' >"$RECORD/$1.txt"
}

# report_stream JUDGE NAME PORT: a packet is reordered if a later one came before it.
report_stream() {
	local counts
	counts=$(bp sw --json ces show |
		jq -r ".circuits[] | select(.name == \"$2\") | \"\(.packets) \(.priority_packets)\"")
	heard "$3" -T rtp | awk -v judge="$1" -v name="$2" -v counts="$counts" '
		NR > 1 && ($(NF - 1) - latest + 65536) % 65536 > 32768 { reordered++; next }
		{ latest = $(NF - 1) }
		END {
			split(counts, count)
			printf "%-13s %-13s %6d %8.2f%% %6d %9d\n", name, judge, count[1],
				100 * count[2] / count[1], count[1] - NR, reordered
		}'
}

# streams JUDGE: all at once.
streams() {
	local sender name port source flags
	bp sw ces attach p1 --rate 10mbit
	for sender in "${CES_SENDERS[@]}"; do
		IFS='|' read -r name port source flags <<<"$sender"
		[[ $1 == schedule ]] || flags="${flags% --burst*} --strict"
		# shellcheck disable=SC2086
		bp sw ces add --name "$name" --dst 198.18.0.1 --dport "$port" $flags
	done
	bulk_start
	for sender in "${CES_SENDERS[@]}"; do
		IFS='|' read -r name port source flags <<<"$sender"
		ces_ffmpeg "$name" "$port" "$RUN_SECONDS" "$source"
	done
	for sender in "${CES_SENDERS[@]}"; do finish "${sender%%|*}"; done
	bulk_stop
	for sender in "${CES_SENDERS[@]}"; do
		IFS='|' read -r name port source flags <<<"$sender"
		report_stream "$1" "$name" "$port"
		[[ $1 != schedule ]] || record "$name" "$port"
	done
	bp sw ces detach
}

# clocks TITLE [FLAG...]: a master and, in another domain, a slave behind the congested port.
clocks() {
	local name
	bp sw ces attach p1 --rate 10mbit
	(($# == 1)) || bp sw ces add --name ptp "${@:2}"
	bulk_start
	ces_ptp4l ptp-near-master sw p1 --domainNumber 0
	ces_ptp4l ptp-far-slave h1 eth0 --domainNumber 0 -s
	ces_ptp4l ptp-far-master h1 eth0 --domainNumber 1
	ces_ptp4l ptp-near-slave sw p1 --domainNumber 1 -s
	sleep "$RUN_SECONDS"
	for name in ptp-{near,far}-{master,slave}; do stop "$name"; done
	bulk_stop
	cat "$LAB"/ptp-*.out | awk -v title="$1" '
		/to FAULTY/ { faults++ }
		/master offset/ && $NF { n++; off = $4 < 0 ? -$4 : $4; worst = off > worst ? off : worst }
		END { printf "%-27s %6d %8d %18.1f\n", title, faults, n, worst / 1000 }'
	(($# == 1)) || { record ptp-event 319 && record ptp-general 320; }
	bp sw ces detach
}

# beside_tcp TITLE
beside_tcp() {
	spawn client sw iperf -c 198.18.0.1 -Z cubic -P 4 -t 5
	ces_load --calls 10 --duration 5s >"$LAB/calls.json"
	finish client
	jq -r '.calls | "\(.sent) \(.lost) \(.delay_ms[50]) \(.delay_ms[99])"' "$LAB/calls.json" |
		awk -v title="$1" '{ printf "%-27s %6d %6d %9.2f %9.2f\n", title, $1, $2, $3, $4 }'
}

ces_link_open
# As a NIC would: a veth receives on whichever CPU ran the qdisc, and two CPUs can swap packets.
ip netns exec "$(netns h1)" sh -c 'echo 1 >/sys/class/net/eth0/queues/rx-0/rps_cpus'
printf '%-13s %-13s %6s %9s %6s %9s\n' FFMPEG 'JUDGED BY' SENT PRIORITY LOST REORDERED
streams schedule
streams 'strict slots'
printf '\n%-27s %6s %8s %18s\n' PTP4L FAULTS OFFSETS 'WORST OFFSET (us)'
clocks '--preset ptp' --preset ptp
clocks 'not served'
lab_close

ces_wire_open
ces_shape ces
spawn server h1 iperf -s
wait_for 5 grep -qs listening "$LAB/server.out"
printf '\n%-27s %6s %6s %9s %9s\n' 'CALLS BESIDE TCP' SENT LOST 'P50 (ms)' 'P99 (ms)'
beside_tcp ces
on sw tc qdisc replace dev p1 parent ce5:20 handle 9: pfifo limit 41
beside_tcp 'GSO packets left whole'
stop server
