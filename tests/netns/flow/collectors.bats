#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# What the real nfcapd and nfacctd make of each field, held against tshark.

load ../../support/assert
load ../../support/captures
load ../../support/collectors

setup() {
	lab_open
	node_add sw
	cd "$LAB" || return
}

teardown() {
	nfacctd_stop nfacctd
	lab_close
}

tcp4() { echo "450000280001000040060000c0000201c0000202138800500000000100000000""50$1ffff00000000"; }

write_capture() {
	"$TOOLS/flow_trace" trace.pcap --flows 1000 --packets 3000
	pcap 1 "${MACS}8100000a0800$(tcp4 02)" "${MACS}86dd$UDP6" "${MACS}8100000a0800$(tcp4 c1)" >few.pcap
	mergecap -F pcap -w all.pcap trace.pcap few.pcap
}

# These three print a line for each flow: source, ports, packets, bytes, flags, VLAN and MAC.
by_tshark() {
	tshark -nr all.pcap -T fields -E separator=, -e ip.src -e ipv6.src -e tcp.srcport -e udp.srcport \
		-e ip.len -e ipv6.plen -e tcp.flags -e vlan.id -e eth.src 2>/dev/null | jq -Rrn '
		def number: if . == "" then 0 else tonumber end;
		def byte: ("0" + .)[-2:] | explode | map(if . > 96 then . - 87 else . - 48 end) | add + 15 * .[0];
		[inputs / ","] | group_by(.[:4])[] | (map(.[6] | byte) | unique) as $flags | [
			.[0][0] + .[0][1], .[0][2] + .[0][3], length,
			(map(if .[4] != "" then .[4] | number else (.[5] | number) + 40 end) | add),
			([1, 2, 4, 8, 16, 32, 64, 128] | map(select(. as $bit | any($flags[]; . / $bit % 2 == 1))) | add // 0),
			(.[0][7] | number), .[0][8]] | join(" ")' | sort
}

by_nfcapd() {
	nfcapd_flows nfcapd | jq -r '.[] | [.src4_addr // .src6_addr, .src_port, .in_packets, .in_bytes,
		(.tcp_flags | reduce explode[] as $c (0; 2 * . + if $c == 46 then 0 else 1 end)),
		.src_vlan, .in_src_mac] | join(" ")' | sort
}

by_nfacctd() {
	nfacctd_flows nfacctd | jq -r '[.ip_src, .port_src, .packets, .bytes, .tcp_flags, .vlan, .mac_src] | join(" ")' | sort
}

both_agree_with_tshark() {
	write_capture
	nfcapd_start nfcapd sw 4739 -b 127.0.0.1
	nfacctd_start nfacctd sw 2100 src_host,src_port,tcpflags,vlan,src_mac "nfacctd_disable_checks: false"
	bp sw --json flow read all.pcap "$1" 127.0.0.1:4739,127.0.0.1:2100 --idle-timeout 1h --top 1 >read.json
	holds "$(<read.json)" '.ipfix | .records == 2004 and .datagrams < 2004 / 16'
	nfcapd_stop nfcapd sw 4739
	wait_for 15 nfacctd_has nfacctd sw 2100 3003
	by_tshark >expected
	contains "$(<expected)" "192.0.2.1 5000 2 80 195 10 02:00:00:00:00:01"
	diff expected <(by_nfcapd)
	diff expected <(by_nfacctd)
	contains "$(nfdump -R nfcapd -I)" "Sequence failures: 0"
	run -1 grep "expecting.*agent=127.0.0.1" nfacctd.err
	equals "$(nfcapd_flows nfcapd | jq -r 'map(select(.src4_addr == "192.0.2.1"))[0].first')" \
		2023-11-14T22:13:20.123
}

@test "IPFIX gives both collectors tshark's flows, and no sequence error" { both_agree_with_tshark --ipfix; }

@test "NetFlow v9 does too" { both_agree_with_tshark --netflow9; }

@test "a tunnel's VNI and the inner MAC address reach the collector" {
	pcap 101 "450000520001000040110000c6336401c6336402138812b5003e00000800000000002a00${MACS}0800$UDP4" >vxlan.pcap
	# Its own `vxlan` reads the field one byte too far on.
	echo "name=segment field_type=351 len=8 semantics=hex" >primitives
	nfacctd_start nfacctd sw 2100 src_host,src_mac,segment "aggregate_primitives: $LAB/primitives"
	bp sw flow read vxlan.pcap --decap --ipfix 127.0.0.1:2100
	wait_for 15 nfacctd_has nfacctd sw 2100 1
	holds "$(nfacctd_flows nfacctd)" '(.segment | test("^(0x)?0?10*2a$")) and .ip_src == "192.0.2.1" and .mac_src == "02:00:00:00:00:01"'
}
