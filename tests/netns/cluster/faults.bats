#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Daemons that die, nodes that come, go or are cut off, and peers that should not be believed.

load ../../support/assert
load ../../support/cluster

setup() { lab_open; }
teardown() { lab_close; }

# With a fanout of 1 the tree is a chain, and every member but the last relays.
chain_up() {
	cluster_lab "$1"
	cluster_up --peers "$(peers)" --fanout 1
}

others_than() { printf '%s\n' "${@:2}" | grep -vx "$1" | xargs; }

@test "a stream loses nothing while daemons die and start again" {
	chain_up 4
	listen_on 239.1.1.1 2 3 4
	stream_start 239.1.1.1
	for n in 1 2 3 4; do stop "daemon$n" KILL; done
	stream_flows

	# Alone, it has only its maps to go by. Then its filters grow, under the joins of the dead.
	node_daemon 1
	eventually 1 '.daemon and ([.nodes[] | select(.state == "up" and (.daemon | not))] | length == 3)'
	node_daemon 2
	seq 0 9999 | awk '{ printf "232.0.%d.%d,g2\n", $1 / 256, $1 % 256 }' | bp n2 mcast load - >/dev/null
	eventually 1 'node(2).joins > 10000'
	for n in 3 4; do node_daemon $n; done
	cluster_settles
	stream_whole 2 3 4
	crosses 239.1.1.2 3 4
}

@test "a relay that is cut off is passed by, and serves again when it is back" {
	chain_up 4
	listen_on 239.1.1.1 2 3 4
	stream_start 239.1.1.1
	relay=$(first_relay)
	on net ip link set "w$relay" nomaster
	eventually 1 "node($relay).state == \"silent\""
	stop sender
	read -ra rest <<<"$(others_than "$relay" 2 3 4)"
	for n in "${rest[@]}"; do
		eventually "$n" "node($relay).state != \"up\""
		stop "g$n"
		holds "$(<"$LAB/g$n.out")" '.duplicates == 0'
		listen "g$n" "g$n" 239.1.1.1
	done
	send g1 239.1.1.1
	all_heard 20 "${rest[@]}"

	on net ip link set "w$relay" master wire
	stop "g$relay"
	cluster_settles
	crosses 239.1.1.2 2 3 4
}

@test "a relay's clean detach costs the others nothing, and it can come back" {
	chain_up 4
	listen_on 239.1.1.1 2 3 4
	stream_start 239.1.1.1
	relay=$(first_relay)
	bp "n$relay" cluster detach
	equals "$(on "n$relay" ip -brief link | grep -c bloom)" 0
	eventually 1 "node($relay) | .state == \"left\" and .number == null"
	node_attach "$relay" --peers "$(peers)" --fanout 1
	cluster_settles
	# shellcheck disable=SC2046
	stream_whole $(others_than "$relay" 2 3 4)
	stop "g$relay"
	crosses 239.1.1.2 2 3 4
}

@test "every member gets one copy though two of them do not know each other" {
	cluster_lab 4
	node_attach 1 --peers 10.0.0.2,10.0.0.3,10.0.0.4 --fanout 1
	for n in 2 3 4; do node_attach $n --peers 10.0.0.1; done
	for n in 1 2 3 4; do node_daemon $n; done
	eventually 1 '[.nodes[] | select(.state == "up")] | length == 3'
	crosses 239.1.1.1 2 3 4
	holds "$(for n in 2 3 4; do counted $n returned_copies; done | jq -s .)" 'add == 40'
}

@test "a relay that knows neither the origin nor the next node hands that back to the one before" {
	chain_up 4
	listen_on 239.1.1.1 2 3 4
	stream_start 239.1.1.1
	relay=$(first_relay)
	stop sender
	origin=$(cluster_show "$relay" | jq '.nodes[] | select(.name == "n1").number')
	read -ra rest <<<"$(others_than "$relay" 2 3 4)"
	for n in "${rest[@]}"; do node_attach "$n" --peers "10.0.0.1,10.0.0.$relay" --fanout 1; done
	for n in "${rest[@]}"; do eventually "$n" '.nodes | length == 3'; done
	for n in 1 2 3 4; do stop "daemon$n" KILL; done

	for n in "${rest[@]}"; do
		peers=$(pins "n$n")/cluster_peers
		read -ra zeros < <(bpftool -j map show pinned "$peers" | jq -r '"0 " * .bytes_value')
		bpftool map update pinned "$peers" key $((origin % 256)) $((origin / 256)) 0 0 value "${zeros[@]}"
		stop "g$n"
		listen "g$n" "g$n" 239.1.1.1
	done
	send g1 239.1.1.1
	all_heard 20 "${rest[@]}"
}

@test "peers with the same key meet, however its file was saved, and one with another is refused" {
	cluster_lab 3
	printf 'a secret of some length' >"$LAB/key1"
	printf '\xef\xbb\xbfa secret of some length\r\n' >"$LAB/key2"
	printf 'another secret altogether' >"$LAB/key3"
	for n in 1 2 3; do
		node_attach $n --peers "$(peers)" --key-file "$LAB/key$n"
		node_daemon $n
	done
	wait_for 20 grep -q "refusing the peer 10.0.0.3: it has another key" "$LAB/daemon1.err"
	eventually 1 'node(2).state == "up"'
	listen g3 g3 239.1.1.1
	crosses 239.1.1.1 2
	heard g3 0
	shows 1 '.nodes[2] == { name: "", address: "10.0.0.3", state: "unheard" }'
}

@test "a guest that dials from its node's address is told nothing and believed in nothing" {
	cluster_lab 2
	cluster_up --peers "$(peers)"
	on n1 sysctl -qw net.ipv4.ip_forward=1
	on n1 nft 'add table nat; add chain nat out { type nat hook postrouting priority 100; };
		add rule nat out oif eth0 ip saddr 198.18.0.0/16 masquerade'
	# It speaks the protocol as docs/cluster-protocol.md has it, and gets only the hello.
	run on g1 python3 - <<-'END'
		import hashlib, socket, struct
		def blake(key, data, size=32):
		    return hashlib.blake2b(data, key=key, digest_size=size).digest()
		def frame(key, number, kind, body):
		    head = struct.pack(">IB", len(body), kind) + body
		    return head + blake(key, struct.pack(">Q", 2 * number + 1) + head, 16)
		key = blake(bytes(32), b"".join(socket.inet_pton(socket.AF_INET6, f"::ffff:10.0.0.{n}") for n in (1, 2)))
		peer = socket.create_connection(("10.0.0.2", 4789))
		peer.sendall(frame(key, 0, 0x80, b"\1" + bytes(16)))
		hello = peer.recv(38, socket.MSG_WAITALL)
		assert hello[22:] == blake(key, bytes(8) + hello[:22], 16)
		key = blake(key, bytes(16) + hello[6:22])
		record = b'{"version":1,"name":"guest","number":9,"since":1,"token":"1","stamp":1,"shards":"0","networks":[]}'
		peer.sendall(frame(key, 1, 0x81, bytes(16)) + frame(key, 2, 64, record))
		peer.settimeout(1)
		try:
		    print("got", peer.recv(4096))
		except TimeoutError:
		    print("silence")
	END
	equals "$output" silence
	shows 2 '[.nodes[].name] == ["n2", "n1"] and node(1).daemon'
	crosses 239.1.1.1 2
}
