# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Frames as hexadecimal text, for `inject` and to compare with what `capture` saw.

SOURCE_MAC=020000000001
FROM_TESTER="ether src 02:00:00:00:00:01"

# tag VLAN: an 802.1Q tag, or nothing for an empty VLAN.
tag() { [[ -z $1 ]] || printf '8100%04x' "$1"; }

# udp4 GROUP [VLAN]: a datagram to port 5001 with a valid IP checksum.
udp4() {
	local a b c d sum
	IFS=. read -r a b c d <<<"$1"
	sum=$((0x4500 + 0x002e + 0x0111 + 0xc612 + 0x0001 + (a << 8 | b) + (c << 8 | d)))
	printf '01005e%02x%02x%02x%s%s0800' $((b & 127)) "$c" "$d" $SOURCE_MAC "$(tag "${2:-}")"
	printf '4500002e000000000111%04xc6120001%02x%02x%02x%02x' $((0xffff - sum % 0xffff)) "$a" "$b" "$c" "$d"
	printf '13891389001a0000%036d' 0
}

# udp6 GROUP [VLAN]: the group is 32 hexadecimal digits.
udp6() {
	printf '3333%s%s%s86dd' "${1:24}" $SOURCE_MAC "$(tag "${2:-}")"
	printf '6000000000081101fe80%028d%s138913890008ffff' 1 "$1"
}

# non_ip MAC
non_ip() { printf '%s%s88b6%092d' "$1" $SOURCE_MAC 0; }

# watch N...: starts a capture of the frames above on each host hN.
watch() {
	local n
	for n; do capture "h$n" "h$n" eth0 "$FROM_TESTER"; done
}

# saw N FRAME...: stops that capture, which saw exactly these frames, in any order.
saw() {
	stop "h$1"
	equals "h$1: $(sort "$LAB/h$1.out")" "h$1: $(printf '%s\n' "${@:2}" | sort)"
}
