#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `mcast tune`, and `size bloom`, on a running switch with real sockets.

load ../../support/assert

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3
	cd "$LAB" || return
}

teardown() { lab_close; }

tune() { bp sw --json mcast tune "$@"; }

# members PREFIX COUNT PORT: lines for `mcast load`.
members() { seq 0 $(($2 - 1)) | awk "{ print \"$1.\" int(\$1 / 256) \".\" \$1 % 256 \",$3\" }"; }

overfill() {
	bp sw mcast attach p1 p2 p3 --bits 64 --seed 1
	{ members 239.2 2000 p2 && members 239.3 2000 p3; } | bp sw mcast load -
}

@test "a member misses nothing, and gets nothing twice, while the switch is tuned" {
	xdp_ready h1 h2 h3
	overfill
	listen h2 h2 239.2.0.1
	spawn sender h1 "$TOOLS/stream" send 239.2.0.1 --count 1000000 --interval 200us
	holds "$(tune)" '.before.leakage == 1 and .after.leakage < 0.01 and .applied'
	tune --corrections 0 --leakage 20%
	tune --bits 100000 --max-hashes 2
	tune --leakage 0.01%
	stop sender
	heard h2 "$(jq .sent sender.out)"
	holds "$(<h2.out)" '.received > 100'
	run -0 bp sw mcast show
	[[ $output != *warning* ]]
}

@test "a heavy stream stops leaking, and follows later joins and leaves" {
	overfill
	listen h3 h3 239.2.0.1
	send h1 239.2.0.1 --count 200
	heard h3 200
	holds "$(tune --bits 64)" '.before.traffic_leakage == 1 and .after.traffic_leakage == 0'

	for step in ": 0" "join 20" "leave 0"; do
		[[ $step == :* ]] || bp sw mcast "${step% *}" 239.2.0.1 p3
		listen h2 h2 239.2.0.1
		listen h3 h3 239.2.0.1
		send h1 239.2.0.1
		heard h2 20
		heard h3 "${step#* }"
	done
}

@test "a traffic file corrects a stream that nobody has joined" {
	overfill
	printf 'Bytes;Group\r\n1e9;239.7.7.7\r\n' >traffic
	holds "$(bp sw --json mcast query 239.7.7.7)" '.ports == ["p2", "p3"]'
	tune --bits 64 --traffic traffic
	holds "$(bp sw --json mcast query 239.7.7.7)" '.ports == []'
}

@test "classes are learnt where ports serve different prefixes, of either IP version" {
	bp sw mcast attach p1 p2 p3 --bits 8000 --seed 1
	{ members 239.2 2000 p2 && seq 2000 | sed 's/.*/ff05::&,p3/'; } >members.csv
	bp sw mcast load members.csv
	holds "$(tune --bits 8000 --corrections 0)" '.after.prefixes == 2 and
		.after.leakage < .before.leakage / 100'
	equals "$(bp sw mcast dump | grep -c ,p)" 4000
}

@test "a dry run, an empty switch and bad input change nothing" {
	bp sw mcast attach p1 p2 p3 --bits 64
	holds "$(tune)" '.applied == false'
	overfill
	holds "$(tune --dry-run)" '.applied == false and .after.bits > 64'
	printf '239.2.0.1,5\n239.2.0.2,nan\n' >traffic
	refused 1 "traffic:2:" "'nan'" -- tune --traffic traffic
	refused 1 "no commas" -- tune --traffic - <<<239.2.0.1,1,500
	refused 1 "holds no line" -- tune --traffic /dev/null
	refused 2 "either" -- tune --bits 100 --leakage 1%
	holds "$(bp sw --json mcast show)" '.bits == 64'
}

@test "roomy filters keep their size unless a leakage is asked for" {
	bp sw mcast attach p1 p2 p3 --bits 500000
	members 239.2 2000 p2 | bp sw mcast load -
	holds "$(tune)" '.after | .bits == 500000 and .corrections == 0'
	holds "$(tune --leakage 1%)" '.after.bits < 50000'
}

@test "size bloom estimates what two ports share" {
	bp sw mcast attach p1 p2 p3 --bits 50000 --seed 1
	{ members 239.2 3000 p2 && members 239.2 1000 p3 && members 239.3 1000 p3; } | bp sw mcast load -
	holds "$(bp sw --json size bloom p2 p3)" '[.items - 3000, .other_items - 2000, .union - 4000,
		.intersection - 1000] | all(fabs < 60)'
	refused 1 "p9" -- bp sw size bloom p2 p9
}
