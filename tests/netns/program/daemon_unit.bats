#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The systemd unit, held against what the daemon needs. The sandbox is rebuilt here from the unit's
# own lines, as the tests have no service manager.

load ../../support/assert
load ../../support/daemon

UNIT=$REPO/contrib/systemd/bloomplane.service

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
	write_config <<<$'mcast: {ports: [p1, p2]}\nmetrics: {}'
}

teardown() { lab_close; }

# unit KEY: its values, a word a line.
unit() { sed -n "s/^$1=//p" "$UNIT" | tr ' ' '\n'; }

# confine CAPABILITY [WRAPPER...]: runs the daemon with the unit's capabilities, less that one.
confine() {
	local kept
	kept=$(unit CapabilityBoundingSet | grep -vx "$1" | sed 's/^CAP_/,+/' | tr -d '\n')
	DAEMON_PREFIX=("${@:2}" setpriv --no-new-privs --inh-caps=-all "--bounding-set=-all${kept,,}")
}

# Attaches, snoops, queries, follows a link, resizes, runs every engine and serves the metrics.
does_its_work() {
	capture queries h1 eth0 "igmp and igmp[0] = 0x11"
	daemon_start --config "$LAB/config.yaml"
	wait_for 5 test -s "$LAB/queries.out"
	write_config <<<$'mcast: {ports: [p1, p2, p3], groups: 1000}\nmetrics: {}'
	daemon_reload
	host_add sw 3
	wait_for 5 logged "the port p3 has appeared"
	listen h3 h3 239.1.2.3
	wait_for 5 is_member 239.1.2.3 p3
	send h1 239.1.2.3
	heard h3 20

	for port in eth1 swp{1..3}; do cable sw "$port" h1 "$port"; done
	cp "$REPO/examples/bloomplane.yaml" "$LAB/config.yaml"
	cp "$REPO/examples/leaf-spine.dot" "$LAB"
	daemon_reload
	equals "$(scrape | grep -c '^bloomplane_engine_attached.* 1$')" 4
	run -1 logged error
}

# calls GROUP|CALL...: the system calls that they stand for.
calls() {
	local name
	for name; do
		if [[ $name == @* ]]; then
			# shellcheck disable=SC2046 # the words are the group's members
			calls $(systemd-analyze syscall-filter "$name" | awk 'NR > 1 && $1 !~ /#/ { print $1 }')
		else
			echo "$name"
		fi
	done
}

allowed_calls() {
	local line allowed=
	# shellcheck disable=SC2086 # a line is a list of words
	while read -r line; do
		if [[ $line == "~"* ]]; then
			allowed=$(grep -vxFf <(calls ${line#"~"}) <<<"$allowed")
		else
			allowed+=$'\n'$(calls $line)
		fi
	done < <(sed -n 's/^SystemCallFilter=//p' "$UNIT")
	echo "$allowed"
}

@test "the daemon works with the unit's capabilities, system calls and address families" {
	confine none strace -D -f -qq -e signal=none -o "$LAB/trace"
	does_its_work
	equals "$(capsh --decode="$(awk '/^CapEff/ { print $2 }' "/proc/$(<"$LAB/pids/daemon")/status")" |
		cut -d= -f2 | tr a-z, 'A-Z\n' | sort)" "$(unit CapabilityBoundingSet | sort)"
	stop daemon

	# What comes before the last execve is setpriv's.
	sed -i "0,\|execve(\"$BLOOMPLANE|d" "$LAB/trace"
	used=$(grep -oP '^\d+ +\K\w+(?=\()' "$LAB/trace" | sort -u)
	contains "$used" bpf
	equals "$(grep -vxFf <(allowed_calls) <<<"$used")" ""
	families=$(grep -oP ' socket\(\KAF_\w+' "$LAB/trace" | sort -u)
	contains "$families" AF_PACKET
	equals "$(grep -vxFf <(unit RestrictAddressFamilies) <<<"$families")" ""
}

@test "it needs each of those capabilities" {
	for capability in $(unit CapabilityBoundingSet); do
		confine "$capability"
		rm -f "$LAB/daemon.err"
		spawn daemon sw "${DAEMON_PREFIX[@]}" "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon \
			--config "$LAB/config.yaml"
		wait_for 5 grep -qsE '^bloomplane: (error|warning)' "$LAB/daemon.err" ||
			{ echo "it did without $capability" && false; }
		stop daemon
		bp sw mcast detach
	done
}

@test "it writes to nothing but the pins" {
	mkdir "$PIN_ROOT"
	# shellcheck disable=SC2016 # for the inner shell
	confine none unshare --mount sh -ec 'mount --bind "$0" "$0"
		for place in "${0%/*}" /sys /; do mount -o remount,bind,ro "$place"; done
		exec "$@"' "$PIN_ROOT"
	does_its_work
}

@test "systemd accepts the unit, and finds it little exposed" {
	sed "s|=/usr/sbin/bloomplane|=$BLOOMPLANE|" "$UNIT" >"$LAB/bloomplane.service"
	run -0 systemd-analyze verify --man=no "$LAB/bloomplane.service"
	equals "$output" ""
	systemd-analyze security --offline=yes --threshold=30 "$LAB/bloomplane.service" >/dev/null
}
