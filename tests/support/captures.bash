# shellcheck shell=bash disable=SC2034
# SPDX-License-Identifier: GPL-2.0-or-later
# Captures that are written byte by byte, and their flows.

MACS=020000000002020000000001
UDP4=450000200001000040110000c0000201c000020213880035000c000061626364
UDP6=60000000000c114020010db800000000000000000000000120010db8000000000000000000000002
UDP6+=13880035000c000061626364
FLOW4="192.0.2.1 192.0.2.2 17 5000 53 1 32"
FLOW6="2001:db8::1 2001:db8::2 17 5000 53 1 52"

# shellcheck disable=SC2001 # every pair of digits gets a prefix
unhex() { printf '%b' "$(sed 's/../\\x&/g' <<<"$1")"; }

# pcap LINKTYPE HEX...: big-endian, with nanoseconds; each frame is at 1700000000.123456789.
pcap() {
	local frame
	unhex "$(printf 'a1b23c4d0002000400000000000000000000ffff%08x' "$1")"
	for frame in "${@:2}"; do
		unhex "$(printf '6553f100075bcd15%08x%08x%s' $((${#frame} / 2)) $((${#frame} / 2)) "$frame")"
	done
}

read_json() { "$BLOOMPLANE" --json flow read "$@"; }

flows() { read_json "$@" | jq -r '.flows[] | [.src, .dst, .proto, .sport, .dport, .packets, .bytes] | join(" ")'; }

trace() { "$TOOLS/flow_trace" trace.pcap --flows 2000 --packets 100000; }
