#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# What crosses between nodes, to whom, and what stays at home. One cluster of six serves all.

load ../../support/assert
load ../../support/cluster
load ../../support/frames

setup_file() {
	lab_open
	export LAB PIN_ROOT
	cluster_lab 6
	cluster_up --peers "$(peers)" --fanout 2
}

teardown_file() { lab_close; }

# ipv4 PROTOCOL GROUP PAYLOAD and ipv6 PROTOCOL GROUP PAYLOAD: frames, all in hexadecimal.
ipv4() {
	local length=$((20 + ${#3} / 2))
	local sum=$((0x4500 + length + 0x0100 + 0x$1 + 0xc612 + 0x0102 + 0x${2:0:4} + 0x${2:4}))
	printf '01005e00%s%s08004500%04x0000000001%s%04xc6120102%s%s' "${2:4}" "$SOURCE_MAC" $length \
		"$1" $((0xffff - sum % 0xffff)) "$2" "$3"
}
ipv6() {
	printf '3333%s%s86dd60000000%04x%sfffe80%028d%s%s' "${2:24}" "$SOURCE_MAC" $((${#3} / 2)) "$1" 1 "$2" "$3"
}
udp() { printf '%04x%04x0010ffff%016d' "$1" "$1" 0; }
link6() { printf 'ff02%028x' "0x$1"; }

# tunnel_capture NAME N: what the tunnel brings to nN, but for probes.
tunnel_capture() { capture "$1" "n$2" eth0 "udp dst port 4789 and udp[28:2] != 0x88b6"; }

@test "each member gets one copy, and no node sends more than its fanout" {
	listen_on 239.1.1.1 2 3 4 5 6
	send g1 239.1.1.1 --count 100
	all_heard 100 2 3 4 5 6
	equals "$(counted 1 sent_copies)" 200
	relayed=$(for n in 2 3 4 5 6; do counted $n relayed_copies; done | jq -s .)
	holds "$relayed" 'add == 300 and max <= 200'
}

@test "a node with no member gets nothing, nor does one whose last member has left" {
	listen_on ff05::42 2 3
	tunnel_capture stranger 4
	tunnel_capture member 3
	send g1 ff05::42
	heard g3 20
	captured member 20
	await_members 1 ff05::42 n2
	tunnel_capture former 3
	send g1 ff05::42
	stop g2
	holds "$(<"$LAB/g2.out")" '.received == 20 and .duplicates == 20'
	captured stranger 0
	captured former 0
}

@test "the relaying is spread over the nodes by group" {
	for n in 2 3 4 5 6; do
		seq -f "239.2.0.%g,g$n" 40 | bp "n$n" mcast load - >/dev/null
		before[n]=$(counted $n relayed_copies)
	done
	for n in $(seq 40); do await_members 1 "239.2.0.$n" "n2 n3 n4 n5 n6"; done
	for n in $(seq 40); do inject g1 eth0 "$(udp4 "239.2.0.$n")"; done
	for n in 2 3 4 5 6; do eventually $n ".counters.relayed_copies > ${before[n]}"; done
}

@test "a datagram of the guest's full MTU arrives, and so does one in fragments" {
	capture fragments net wire "ip[6:2] & 0x3fff != 0"
	for case in 239.3.0.1/1472 239.3.0.2/20000 ff05::3:1/1452 ff05::3:2/20000; do
		listen_on "${case%/*}" 2 3 4 5
		send g1 "${case%/*}" --size "${case#*/}" --interval $((LAB_PATIENCE ** 2 * 2))ms
		all_heard 20 2 3 4 5
	done
	captured fragments 0
}

@test "a GSO packet arrives as its datagrams" {
	listen_on 239.4.0.1 2 3 4
	on g1 python3 -c '
import socket
udp = socket.socket(type=socket.SOCK_DGRAM)
udp.setsockopt(socket.IPPROTO_UDP, 103, 1472)  # UDP_SEGMENT
udp.sendto(b"".join(n.to_bytes(1472, "little") for n in range(30)), ("239.4.0.1", 5001))'
	all_heard 30 2 3 4
}

@test "mDNS and SSDP cross, and the protocols that run a link do not" {
	crossing=("$(ipv4 11 e00000fb "$(udp 5353)")" "$(ipv6 11 "$(link6 fb)" "$(udp 5353)")"
		"$(ipv6 11 "$(link6 c)" "$(udp 1900)")")
	body=$(printf %046d 0)
	staying=(
		"$(ipv6 3a "$(link6 1ff000001)" "87$body")" # neighbour solicitation
		"$(ipv6 3a "$(link6 1)" "86$body")"         # router advertisement
		"$(ipv6 3a "$(link6 1)" "82$body")"         # MLD query
		"$(ipv6 11 "$(link6 10002)" "$(udp 547)")"  # DHCPv6
		"$(ipv4 70 e0000012 "21$body")"             # VRRP
		"$(ipv4 59 e0000005 "02$body")"             # OSPF
		"$(ipv4 11 e0000009 "$(udp 520)")"          # RIP
		"$(ipv4 02 e0000001 "11$body")"             # IGMP query
		"$(non_ip 01005e0000fb)" "$(non_ip ffffffffffff)"
	)
	capture far g6 eth0 "$FROM_TESTER"
	for frame in "${staying[@]}" "${crossing[@]}"; do inject g1 eth0 "$frame"; done
	stop far
	equals "$(<"$LAB/far.out")" "$(printf '%s\n' "${crossing[@]}")"
	equals "$(on n6 bridge fdb show | grep -c 02:00:00:00:00:01)" 0
}

@test "a node that joined one source is sent that source alone" {
	guest_add 1 other 3
	listen g2 g2 232.1.1.1 --source 198.18.1.2
	await_members 1 232.1.1.1 n2 --source 198.18.1.2
	tunnel_capture tunnel 2
	capture wire g2 eth0 "dst 232.1.1.1"
	send other 232.1.1.1
	send g1 232.1.1.1 --count 7
	captured wire 7
	captured tunnel 7
	heard g2 7
}

@test "rights hold across nodes, at the sender's port and at the receiver's" {
	guest_add 1 muted 4
	guest_add 2 barred 4
	bp n1 mcast attach muted --allow-send 239.200.0.0/16
	bp n2 mcast attach barred --allow-join 239.200.0.0/16
	listen barred barred 239.10.0.1
	listen_on 239.10.0.1 2
	send muted 239.10.0.1
	send g1 239.10.0.1 --count 7
	heard g2 7
	heard barred 0
}

@test "the firewall of a node's bridge sees the frames from its uplink" {
	listen_on 239.11.0.1 2 3
	on n2 nft 'add table bridge wall; add chain bridge wall pass { type filter hook forward priority 0; };
		add rule bridge wall pass iifname bloom1 ip daddr 239.11.0.1 drop'
	bp n2 reload
	send g1 239.11.0.1
	on n2 nft delete table bridge wall
	heard g2 0
	heard g3 20
}

@test "a node's own programs can join" {
	listen host n2 239.5.0.1 --interface br0
	await_members 1 239.5.0.1 n2
	send g1 239.5.0.1
	heard host 20
}

@test "a tunnel packet is taken only from a known node, and only with the token" {
	listen_on 239.6.0.1 2
	tunnel_capture genuine 2
	send g1 239.6.0.1 --count 1
	captured genuine 1
	payload=$(cut -c85- "$LAB/genuine.out")
	tunnel_send() { on "$1" python3 -c '
import socket, sys
socket.socket(type=socket.SOCK_DGRAM).sendto(bytes.fromhex(sys.argv[1]), ("10.0.0.2", 4789))' "$2"; }

	# Behind its node's NAT, as under Docker, a guest has that node's address.
	on n1 sysctl -qw net.ipv4.ip_forward=1
	on n1 nft 'add table nat; add chain nat out { type nat hook postrouting priority 100; };
		add rule nat out oif eth0 ip saddr 198.18.0.0/16 masquerade'
	tunnel_send g1 "${payload:0:-24}0123456789abcdef00000000"
	tunnel_send net "$payload"
	tunnel_send n1 "${payload:0:-20}"
	eventually 2 '.counters | .drop_stranger >= 2 and .drop_malformed == 1'
	heard g2 1
}

@test "Wireshark reads the frame by itself, and the trailer with the dissector" {
	listen_on 239.7.0.1 2 3 4 5 6
	capture sent net w1 "udp dst port 4789 and udp[28:2] != 0x88b6"
	capture probes net w1 "udp dst port 4789 and udp[28:2] == 0x88b6"
	send g1 239.7.0.1 --count 1 --size 4
	all_heard 1 2 3 4 5 6
	captured sent 2
	wait_for 10 bp n1 doctor >/dev/null
	stop probes
	dissect() {
		sed 's/../ &/g; s/^/0000/' "$LAB/$1.out" | text2pcap -q - - 2>/dev/null |
			tshark -r - -T fields -E occurrence=a "${@:2}" 2>/dev/null
	}
	plugin=(-X "lua_script:$REPO/contrib/wireshark/bloomplane.lua")
	contains "$(dissect sent -e vxlan.vni -e ip.dst)" $'1\t10.0.0.' ,239.7.0.1
	named=$(dissect sent "${plugin[@]}" -e bloomplane_cluster.to -e bloomplane_cluster.node |
		grep -oE '[0-9]+' | sort -n | xargs)
	equals "$named" "$(cluster_show 1 | jq '.nodes[1:][].number' | sort -n | xargs)"
	contains "$(dissect probes "${plugin[@]}" -e bloomplane_cluster.kind)" 2
}
