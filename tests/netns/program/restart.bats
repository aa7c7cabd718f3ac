#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Under a numbered stream, nothing is lost or doubled, whatever is killed, resized or replaced.

load ../../support/assert
load ../../support/daemon
load ../../support/hooks

GROUP=239.1.2.3

setup() {
	lab_open
	node_add sw
	host_add sw 1 2 3 4
}

teardown() { lab_close; }

received() { on h3 cat /proc/net/dev | awk '$1 == "eth0:" { print $3 }'; }
received_more() { (($(received) > $1)); }

# Waits until the stream has moved on, so that it runs before, between and after the changes.
flowing() { wait_for 5 received_more $(($(received) + 20)); }

stream_start() {
	listen h2 h2 $GROUP
	listen h3 h3 $GROUP
	"${@:-true}"
	spawn sender h1 "$TOOLS/stream" send $GROUP --count 1000000 --interval 500us --limit 900s
	flowing
}

stream_is_whole() {
	flowing
	stop sender
	heard h2 "$(jq .sent "$LAB/sender.out")"
	heard h3 "$(jq .sent "$LAB/sender.out")"
}

# configure MODE PORTS [MORE]
configure() { write_config <<<"mcast: {mode: $1, ports: [$2], joins: {$GROUP: [p2, p3]}, ${3:-}}"; }

# Another build, as far as the loader can tell: its BPF object differs in a file name.
make_new_build() {
	LC_ALL=C sed 's|core/replicate\.h|core/replicate.H|g' "$BLOOMPLANE" >"$LAB/new-build"
	chmod +x "$LAB/new-build"
	! cmp -s "$BLOOMPLANE" "$LAB/new-build"
}

survives_changes() {
	local before
	configure "$1" "p1, p2, p3"
	daemon_start --config "$LAB/config.yaml"
	stream_start

	configure "$1" "p4, p1, p2, p3" "groups: 200000"
	daemon_reload
	holds "$(bp sw --json mcast show)" '.planned_groups == 200000 and (.ports | length) == 4'
	bp sw mcast attach p1 --bits 2048 --hashes 2
	# Nine ports make the rows wider.
	configure "$1" "p1, p2, p3, $(echo absent{1..6},)" "bits: 100000"
	daemon_reload
	holds "$(bp sw --json mcast show)" '.row_bytes == 2 and .bits == 100000'
	printf '%s: {ports: [p1, p2]}\n' flow ces >>"$LAB/config.yaml"
	daemon_reload
	logged "serving flow"

	before=$(programs)
	make_new_build
	BLOOMPLANE=$LAB/new-build bp sw reload
	[[ $(programs) != "$before" ]]
	stop daemon KILL
	flowing
	daemon_start --config "$LAB/config.yaml"
	configure "$1" "p1, p2, p3"
	daemon_reload
	logged "stopped serving flow"
	stream_is_whole
}

@test "TC: reloads, resizes, a new build, kill -9 and a restart lose nothing" {
	survives_changes tc
}

@test "XDP: reloads, resizes, a new build, kill -9 and a restart lose nothing" {
	xdp_ready h1 h2 h3 h4
	survives_changes xdp
	holds "$(bp sw --json mcast show)" '.ports[0].xdp_packets > 0'
}

@test "moving between TC and XDP loses nothing" {
	xdp_ready h1 h2 h3
	configure tc "p1, p2, p3"
	bp sw apply "$LAB/config.yaml"
	stream_start
	for mode in xdp tc; do
		configure $mode "p1, p2, p3"
		bp sw apply "$LAB/config.yaml"
		flowing
	done
	stream_is_whole
}

learnt() { wait_for 10 is_member $GROUP p2 && wait_for 10 is_member $GROUP p3; }

@test "learnt members outlast kill -9, a restart, a reload and a resize" {
	write_config <<<"mcast: {ports: [p1, p2, p3]}"
	daemon_start --config "$LAB/config.yaml"
	stream_start learnt
	stop daemon KILL
	flowing
	daemon_start --config "$LAB/config.yaml"
	write_config <<<"mcast: {ports: [p1, p2, p3, p4], groups: 300000}"
	daemon_reload
	stop daemon
	daemon_start
	holds "$(bp sw --json showconf)" '.mcast.joins == null'
	stream_is_whole
}

@test "a daemon leaves a newer build's programs in place, until it is started again" {
	configure tc "p1, p2, p3"
	daemon_start --config "$LAB/config.yaml"
	make_new_build
	BLOOMPLANE=$LAB/new-build bp sw reload
	new=$(programs)
	on sw ip link del p2
	wait_for 5 logged "the port p2 is gone"
	daemon_reload
	equals "$(programs)" "$new"
	stop daemon
	daemon_start
	[[ $(programs) != "$new" ]]
}

# killed_at CALL N ARGUMENT...: kills bloomplane at its Nth such system call, if it has that many.
killed_at() {
	local status=0
	on sw strace -o /dev/null -e "trace=$1" -e "inject=$1:signal=KILL:when=$2" \
		"$BLOOMPLANE" --pin-root "$PIN_ROOT" "${@:3}" &>/dev/null || status=$?
	((status == 137))
} 2>/dev/null

# The next command, be it a reader, leaves the filters in agreement with the members.
is_repaired() {
	local report
	holds "$(bp sw --json mcast query $GROUP)" '.members == ["p2", "p3"] and .members - .ports == []'
	report=$(bp sw status 2>&1)
	[[ $report != *half-way* && $report != *detached* ]]
}

@test "a resize that is killed at each of its steps loses nothing" {
	xdp_ready h1 h2 h3
	configure auto "p1, p2, p3"
	bp sw apply "$LAB/config.yaml"
	stream_start
	step=1
	while killed_at /^rename $step mcast attach p1 --bits $((4000 + step)); do
		is_repaired
		((step++))
	done
	((step > 8))
	holds "$(bp sw --json mcast show)" ".bits == $((4000 + step))"
	stream_is_whole
}

@test "an apply that is killed while it changes ports is finished by the next" {
	configure tc "p1, p2, p3"
	bp sw apply "$LAB/config.yaml"
	cp "$LAB/config.yaml" "$LAB/three.yaml"
	configure tc "p1, p2, p3, p4"
	stream_start
	for ((step = 1; ; step += 47)); do
		killed_at bpf $step apply "$LAB/config.yaml" || break
		is_repaired
		bp sw apply "$LAB/three.yaml"
		equals "$(tc_programs sw p4)" ""
		[[ $(on sw ip link show p4) != *ALLMULTI* ]]
	done
	((step > 50))
	port_is p4 up
	stream_is_whole
}

@test "a load that is killed is repaired, by the daemon if there is one" {
	configure tc "p1, p2, p3"
	daemon_start --config "$LAB/config.yaml"
	printf '239.2.%s,p1\n' {0..7}.{0..249} >"$LAB/members.csv"
	stream_start
	# Members are written with no system call, but their table is renamed when it grows.
	killed_at /^rename 1 mcast load "$LAB/members.csv"
	wait_for 10 logged "repairing"
	stream_is_whole

	loaded=$(bp sw mcast dump --static | grep -c ,p1 || true)
	((loaded < 2000))
	holds "$(bp sw --json mcast show)" ".ports[0].members - .ports[0].learnt == $loaded"
	bp sw mcast load "$LAB/members.csv"
	holds "$(bp sw --json mcast show)" ".ports[0].members - .ports[0].learnt == 2000"
}

@test "a first attach that is killed leaves nothing that a detach does not remove" {
	for step in 1 7 20; do
		killed_at /^rename $step mcast attach p1 p2
		bp sw mcast attach p1
		bp sw mcast detach
		equals "$(ls "$PIN_ROOT")$(tc_programs sw p2)" ""
	done
}

# set_layout FOLDER VERSION
set_layout() {
	local bytes
	read -ra bytes < <(bpftool --json map dump pinned "$1/bp_header" | jq -r '.[0].value | join(" ")')
	bpftool map update pinned "$1/bp_header" key 0 0 0 0 value "$2" "${bytes[@]:1}"
}

@test "pins of an unknown layout are refused by every command, and left forwarding" {
	configure tc "p1, p2, p3"
	bp sw apply "$LAB/config.yaml"
	folder=$(pins sw)
	stream_start
	set_layout "$folder" 99
	before=$(ls -i "$folder" && bpftool map dump pinned "$folder/bp_header")

	for command in status showconf metrics reload daemon "apply $LAB/config.yaml" \
		"daemon --config $LAB/config.yaml" "mcast attach p4" "mcast detach"; do
		# shellcheck disable=SC2086 # each is a command with its arguments
		refused 1 "layout version 99" "left as they are" -- bp sw $command
	done
	equals "$(ls -i "$folder" && bpftool map dump pinned "$folder/bp_header")" "$before"
	stream_is_whole
	set_layout "$folder" 1
	is_repaired
}
