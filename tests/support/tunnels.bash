# shellcheck shell=bash disable=SC2034,SC2154
# SPDX-License-Identifier: GPL-2.0-or-later
# Frames of every tunnel that `flow --decap` enters. Load captures.bash first.

# outer PROTOCOL PAYLOAD [FRAGMENT]: an IPv4 packet from 198.51.100.1, after its EtherType.
outer() { printf '08004500%04x0001%s40%02x0000c6336401c6336402%s' $((20 + ${#2} / 2)) "${3:-0000}" "$1" "$2"; }

# outer_udp PORT PAYLOAD [FRAGMENT]
outer_udp() { outer 17 "$(printf '1388%04x%04x0000%s' "$1" $((8 + ${#2} / 2)) "$2")" "${3:-}"; }

tunnel_frames() {
	local frame=${MACS}0800$UDP4 route
	route=88b50100040800000800$(printf %064d 0)
	printf "$MACS%s\n" \
		"$(outer_udp 4789 "0800000000000100$frame")" \
		"$(outer_udp 8472 "0800000000000200${MACS}8100000a86dd${UDP6}aabbccdd")" \
		"$(outer_udp 6081 "02006558000003000102030100000000$frame")" \
		"$(outer_udp 6081 "0000080000000400$UDP4")" \
		"$(outer 47 "00000800$UDP4")" \
		"$(outer 47 "b000655800000000ffffffff00000001$frame")" \
		"$(outer 47 "300088be00000005000000011000000100000000$frame")" \
		"$(outer 4 "$UDP4")" \
		"$(outer 41 "$UDP6")" \
		"$route$UDP4" \
		"$route$(outer_udp 4789 "0800000000000600$frame" | cut -c5-)" \
		"$(outer_udp 4789 "0800000000000700${MACS}0806$(printf %056d 0)")" \
		"$(outer_udp 4789 "0800000000000800$frame" 2000)" \
		"$(outer 47 "3001880b0020000100000001$UDP4")" \
		"8100000a0800$UDP4" \
		"0800$UDP4"
}

# The last five are no tunnels to enter: ARP inside, a fragment, PPTP, and two plain packets.
TUNNEL_FLOWS="- - - 192.0.2.1 53 1 32
- - - 198.51.100.1 0 1 64
- - - 198.51.100.1 4789 2 160
- - 10 192.0.2.1 53 1 32
geneve 3 - 192.0.2.1 53 1 32
geneve 4 - 192.0.2.1 53 1 32
gre 0 - 192.0.2.1 53 1 32
gre 4294967295 - 192.0.2.1 53 1 32
gre 5 - 192.0.2.1 53 1 32
ipip - - 192.0.2.1 53 1 32
ipip - - 2001:db8::1 53 1 52
route - - 192.0.2.1 53 1 32
vxlan 1 - 192.0.2.1 53 1 32
vxlan 2 - 2001:db8::1 53 1 52
vxlan 6 - 192.0.2.1 53 1 32"

# From JSON on standard input, in the form above.
tunnel_rows() {
	jq -r '.flows[] | [.tunnel, .vni, .vlan, .src, .dport, .packets, .bytes] | map(. // "-") | join(" ")' |
		LC_ALL=C sort
}
