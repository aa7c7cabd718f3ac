#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Programs that know nothing of the cluster, in guests on different nodes. The nodes route their
# guests' unicast, as a container network's do.

load ../../support/assert
load ../../support/cluster

setup_file() {
	lab_open
	export LAB PIN_ROOT
	cluster_lab 3
	for n in 1 2 3; do
		on "n$n" sysctl -qw net.ipv4.ip_forward=1
		for m in 1 2 3; do ((m == n)) || on "n$n" ip route add "198.18.$m.0/24" via "10.0.0.$m"; done
	done
	cluster_up --peers "$(peers)" --fanout 1
}

teardown_file() { lab_close; }

@test "Cyclone DDS finds its subscribers and sends them samples" {
	for n in 2 3; do spawn "sub$n" "g$n" stdbuf -oL ddsperf -D 60 sub; done
	spawn pub g1 ddsperf -D 60 pub 100Hz size 4k
	for n in 2 3; do wait_for 30 grep -qE 'size 4096 total [0-9]{2,} lost 0 ' "$LAB/sub$n.out"; done
	for name in pub sub2 sub3; do stop $name; done
}

@test "avahi answers for its name on another node" {
	avahi() {
		printf '%s\n' '[server]' "host-name=$2" enable-dbus=no use-ipv6=no >"$LAB/avahi$1.conf"
		# shellcheck disable=SC2016
		spawn_ready_on "avahi$1" "g$1" unshare --mount sh -c 'mount -t tmpfs run /run &&
			exec avahi-daemon --no-drop-root --no-chroot --no-rlimits -f "$0"' "$LAB/avahi$1.conf"
	}
	spawn_ready_on() { spawn "$@" && wait_for 20 grep -qs "startup complete" "$LAB/$1.err"; }
	resolves() {
		echo "RESOLVE-HOSTNAME-IPV4 camera.local" |
			socat -t 6 - "UNIX-CONNECT:/proc/$(<"$LAB/pids/avahi1")/root/run/avahi-daemon/socket,shut-none" |
			grep -q " 198.18.3.2$"
	}
	avahi 3 camera
	avahi 1 viewer
	wait_for 20 resolves
	for n in 1 3; do stop "avahi$n"; done
}

@test "ffmpeg's video decodes on another node as it does at home" {
	quiet=(ffmpeg -nostdin -loglevel error)
	"${quiet[@]}" -f lavfi -i testsrc=size=320x240:rate=50:duration=1.2 -c:v mpeg2video "$LAB/clip.ts"
	decode=(-frames:v 40 -f md5 -)
	for n in 2 3; do
		spawn "player$n" "g$n" "${quiet[@]}" -probesize 32k -i "udp://239.8.0.1:5004?timeout=30000000" \
			"${decode[@]}"
	done
	await_members 1 239.8.0.1 "n2 n3"
	on g1 "${quiet[@]}" -re -i "$LAB/clip.ts" -c copy -f mpegts udp://239.8.0.1:5004
	for n in 2 3; do
		finish "player$n"
		equals "$(<"$LAB/player$n.out")" "$("${quiet[@]}" -i "$LAB/clip.ts" "${decode[@]}")"
	done
}

@test "iperf loses no datagram" {
	for n in 2 3; do spawn "server$n" "g$n" iperf -s -u -B 239.9.0.1 -w 4M; done
	await_members 1 239.9.0.1 "n2 n3"
	on g1 iperf -c 239.9.0.1 -u -b 2M -n 147000 -l 1470
	for n in 2 3; do
		wait_for 10 grep -qE ' 0/ *10[0-9] +\(0%\)' "$LAB/server$n.out"
		stop "server$n" KILL
	done
}
