# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The TC hooks of an interface, whether the kernel gives us tcx or only clsact.

has_tcx() { "$TOOLS/tcx" available; }

# tc_programs NODE IFACE: the names of the BPF programs on its TC hooks, in the order they run.
tc_programs() {
	local side
	on "$1" "$TOOLS/tcx" list "$2"
	for side in ingress egress; do
		on "$1" tc filter show dev "$2" $side | sed -n 's/.* name \([^ ]*\) .*/\1/p'
	done
}

# stranger_first NODE IFACE VERDICT NAME: another's tcx program, until $LAB/bpf/NAME is removed.
stranger_first() { on "$1" "$TOOLS/tcx" first "$2" "$3" "$LAB/bpf/$4"; }

# hook_fill NODE IFACE: leaves no place for a program of ours on its ingress.
hook_fill() {
	local n=0
	if has_tcx; then
		while stranger_first "$1" "$2" -1 "filler_$((n += 1))" 2>/dev/null; do :; done
	else
		on "$1" tc qdisc add dev "$2" clsact
		printf "filter add dev $2 ingress prio %s u32 match u32 0 0\n" {1..8} | on "$1" tc -batch -
	fi
}

# hook_make_room NODE IFACE: frees one place again.
hook_make_room() {
	if has_tcx; then
		bpftool link detach pinned "$LAB/bpf/filler_1"
	else
		on "$1" tc filter del dev "$2" ingress prio 8
	fi
}

# hook_lose IFACE: takes our ingress program off a port of the node sw, behind our back.
hook_lose() {
	local pin ifindex
	has_tcx || { on sw tc qdisc del dev "$1" clsact && return; }
	ifindex=$(on sw ip -json link show "$1" | jq '.[0].ifindex')
	pin=$(bpftool --json map dump pinned "$(pins sw)/bp_ports" |
		jq ".[].formatted.value | select(.ifindex == $ifindex).number")
	bpftool link detach pinned "$(pins sw)/link_${pin}_in"
}
