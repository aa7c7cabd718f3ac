#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `doctor`, and the errors of a kernel that lacks something.

load ../../support/assert

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
}

teardown() { lab_close; }

# check REPORT NAME: its status and detail.
check() { jq -r ".checks[] | select(.name == \"$2\") | \"\(.status): \(.detail)\"" <<<"$1"; }

# lacking MAP|PROGRAM TYPE ARGUMENT...: the types are numbered as in linux/bpf.h.
lacking() {
	on sw env "LACKED_$1=$2" LD_PRELOAD="$BUILD/tests/kernels/lacking.so" \
		"$BLOOMPLANE" --pin-root "$PIN_ROOT" "${@:3}"
}

@test "a fit machine passes every check, and is left as it was" {
	before=$(on sw tc qdisc show && on sw ip -d link show | grep -v '^[0-9]')
	run -0 bp sw --json doctor
	holds "$output" '.ok and ([.checks[].status] | unique) == ["ok"]'
	contains "$(check "$output" kernel)" "$(uname -r)"
	equals "$(on sw tc qdisc show && on sw ip -d link show | grep -v '^[0-9]')" "$before"
	[[ ! -e $PIN_ROOT ]]
}

@test "it foretells the path that attach takes, and gives the remedy" {
	xdp_ready h2
	run -0 bp sw doctor
	contains "$output" "ethtool -K eth0 gro on tx off"
	foretold=$(bp sw --json doctor | jq -c '[.interfaces[] | {name, path}]')
	equals "$foretold" '[{"name":"p1","path":"tc"},{"name":"p2","path":"xdp"}]'
	equals "$(bp sw --json mcast attach p1 p2 | jq -c .ports)" "$foretold"
	holds "$(bp sw --json doctor p2)" '[.interfaces[] | .path, .advice] == ["xdp", ""]'
}

@test "it names a jumbo MTU, another XDP program and an interface that is not Ethernet" {
	xdp_ready h1 h2
	on sw ip link set p1 mtu 9000
	on sw ip link set p2 xdpdrv obj "$TOOLS/bystander.bpf.o" sec xdp
	on sw ip tuntap add tun0 mode tun
	run -0 bp sw --json doctor p1 p2 tun0
	holds "$output" '[.interfaces[].path] == ["tc", "tc", null]'
	contains "$output" "MTU of 9000" "bystander_xdp" "not Ethernet"
	refused 1 "p9" -- bp sw doctor p1 p9
}

@test "it names the capabilities that are lacking" {
	run -1 on sw setpriv --bounding-set -sys_admin,-bpf,-net_admin \
		"$BLOOMPLANE" --pin-root "$PIN_ROOT" --json doctor
	holds "$output" '.ok == false'
	contains "$(check "$output" privileges)" "failed: this process lacks CAP_BPF CAP_NET_ADMIN;"
	contains "$(check "$output" features)" "warning: not checked"
}

@test "it fails where pins would not last, or cannot be made" {
	run -1 ip netns exec "$(netns sw)" "$BLOOMPLANE" --json doctor
	contains "$(check "$output" bpffs)" "failed: " "--netns"
	run -1 on sw "$BLOOMPLANE" --pin-root "$LAB" --json doctor
	contains "$(check "$output" bpffs)" "failed: " "not on a bpffs"
	mount -o remount,ro "$LAB/bpf"
	run -1 bp sw --json doctor
	contains "$(check "$output" bpffs)" "failed: " "Read-only"
}

@test "a missing kernel feature is named by doctor and by attach, which leaves nothing" {
	xdp_ready h1 h2
	for lack in "MAP 11 BPF prefix tries" "MAP 14 BPF devmaps" "PROGRAM 6 XDP programs"; do
		read -r kind type name <<<"$lack"
		refused 1 "this kernel lacks $name" -- lacking "$kind" "$type" doctor
		refused 1 "this kernel lacks $name" -- lacking "$kind" "$type" mcast attach p1 p2
		equals "$(ls "$PIN_ROOT")" ""
	done
}
