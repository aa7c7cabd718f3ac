#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Changing a running fabric, by command and by file, and what it does with frames that are wrong.

load ../../support/assert
load ../../support/daemon
load ../../support/frames
load ../../support/hooks
load ../../support/route

GROUP=239.1.2.3

# A ring of four switches. The hosts of `west` and `far` are in no topology.
setup() {
	lab_open
	cat >"$LAB/ring.dot" <<-'END'
		graph {
		"sw":"e" -- "east":"w"
		"east":"e" -- "far":"w"
		"far":"e" -- "west":"w"
		"west":"e" -- "sw":"w"
		"sw":"p1" -- "h1":"eth0"
		"east":"p2" -- "h2":"eth0"
		}
	END
	fabric_build "$LAB/ring.dot"
	host_add west 3
	host_add far 4
}

teardown() { lab_close; }

stream_start() { spawn sender h1 "$TOOLS/stream" send $GROUP --count 1000000 --interval 500us; }

# stream_stop N...: those hosts missed none of the stream.
stream_stop() {
	local n
	stop sender
	for n; do heard "h$n" "$(jq .sent "$LAB/sender.out")"; done
}

ring_plan() { "$BLOOMPLANE" --json route plan --topology "$DOT" --from sw --to "$@"; }

@test "changing a group's receivers and encoding costs the others no packet" {
	attach "${SWITCHES[@]}"
	bp sw route add $GROUP --to h2,west
	for n in 2 3 4; do listen "h$n" "h$n" $GROUP; done
	stream_start
	for encoding in optihash zfilter seeded; do
		bp sw route add $GROUP --to h2,west,far --encoding $encoding
		bp sw route del $GROUP --to far
	done
	stream_stop 2 3
	holds "$(bp sw --json route show)" '.groups[] | .to == ["h2", "west"] and .headers == 1'
	equals "$(bp sw --json route show $GROUP | jq -c 'del(.group)')" "$(ring_plan h2,west | jq -c .)"

	refused 1 "'far' is not a receiver" -- bp sw route del $GROUP --to far
	refused 1 "unknown node 'fra'" -- bp sw route add $GROUP --to fra
	refused 2 "not a multicast" -- bp sw route add 10.0.0.1 --to far
	bp sw route del $GROUP
	refused 1 "does not enter the fabric" -- bp sw route del $GROUP
	equals "$(bpftool --json map dump pinned "$(pins sw)/route_groups")" "[]"
}

@test "re-planning around a cable loses nothing, though it leaves two switches with one cable" {
	attach "${SWITCHES[@]}"
	bp sw route add $GROUP --to h2,west,far
	for n in 2 3 4; do listen "h$n" "h$n" $GROUP; done
	stream_start
	sed -i '/"west":"e" -- "sw":"w"/d' "$DOT"
	run -0 bp sw route add $GROUP --to h2,west,far
	contains "$output" "has changed"
	attach sw
	attach east far west
	stream_stop 2 3 4
	role_is sw w idle
	role_is west e idle
	holds "$(bp sw --json route show)" '.groups[0].ports == ["e"]'

	# Its interface may go as well.
	on sw ip link del w
	attach sw
	holds "$(bp sw --json route show)" '[.ports[].name] == ["e", "p1"]'

	# A topology that cuts a receiver off changes nothing.
	sed -i '/"far":"e"/d' "$DOT"
	refused 1 "$GROUP" "'west'" -- attach sw
	listen h3 h3 $GROUP
	send h1 $GROUP
	heard h3 20
}

@test "a cable between two nodes that no topology has is not taken for a host port" {
	cable sw extra far extra
	attach "${SWITCHES[@]}"
	role_is sw extra idle
	bp sw route add $GROUP --to far
	listen h4 h4 $GROUP
	send h1 $GROUP
	heard h4 20
	counted sw originated 20
}

@test "forged headers go nowhere, and a hello with the wrong seed opens no port" {
	attach "${SWITCHES[@]}"
	local plain ones filter valid
	plain=$(udp4 $GROUP)
	ones=${plain:0:24}88b5010004ffffff0800$(printf 'f%.0s' {1..64})${plain:28}
	filter=$(ring_plan h2 | jq -r '.filters[0].filter')
	valid=${plain:0:24}88b50100040200000800$filter${plain:28}
	watch 2 3 4

	inject sw e "$ones" --count 50
	wait_for 5 counted east overfull 50
	bp h1 route attach --topology "$DOT" --node h1 --seed 99
	wait_for 5 counted sw bad_hellos 1
	inject h1 eth0 "$valid"
	inject h4 eth0 "$valid"
	wait_for 5 counted sw host_port 1
	wait_for 5 counted far host_port 1

	inject sw e "$valid"
	saw 2 "$plain"
	saw 3
	saw 4
	counted east received 1
	counted west received 0
}

@test "the configuration file attaches, follows the topology, loads back and detaches" {
	attach east far west h1
	apply_config <<-END
		route:
		  topology: fabric.dot
		  node: sw
		  groups:
		    $GROUP: [h2, west]
		    FF05:0::123: { to: far, encoding: optihash, bits: 512, max-headers: 2 }
	END
	bp sw showconf >"$LAB/shown.yaml"
	holds "$(bp sw --json apply "$LAB/shown.yaml")" '.changes == []'
	contains "$(bp sw metrics)" "bloomplane_route_groups 2" "bloomplane_route_overfull_total 0" \
		'bloomplane_route_neighbour_attached{port="p1",role="fabric"} 1'

	for n in 2 3; do listen "h$n" "h$n" $GROUP; done
	stream_start
	sed -i 's/"west":"e" -- "sw":"w"/& [forbidden=true]/' "$DOT"
	bp sw apply "$LAB/config.yaml"
	holds "$(bp sw --json route show)" 'all(.groups[]; .ports == ["e"])'
	stream_stop 2 3

	sed -i 's/h2, west/h2, nowhere/' "$LAB/config.yaml"
	refused 1 "config.yaml:6" "unknown node 'nowhere'" -- bp sw apply "$LAB/config.yaml" --dry-run
	sed -i 's/nowhere/west/; s/bits: 512/bits: 500/' "$LAB/config.yaml"
	refused 1 "config.yaml:7" "'500'" -- bp sw apply "$LAB/config.yaml"

	apply_config <<<'route:'
	holds "$(bp sw --json status)" '.interfaces == []'
	holds "$(bp east --json route show)" '.ports[] | select(.name == "w") | .attached == false'
}

@test "an attach that is refused leaves nothing behind" {
	refused 1 "unknown node 'sx'" -- bp sw route attach --topology "$DOT" --node sx
	refused 1 "no interface 'p2'" -- bp sw route attach --topology "$DOT" --node east
	refused 1 "e has a cable" -- bp sw route attach --topology "$DOT" --node sw --hosts e
	refused 1 "has no port at this end" -- bp sw route attach --topology - --node a <<<'graph { a -- b }'
	refused 1 "XDP cannot forward" -- bp sw route attach --topology "$DOT" --node sw --mode xdp
	refused 1 "route is not attached" -- bp sw route add $GROUP --to far
	equals "$(ls "$PIN_ROOT")" ""
	equals "$(tc_programs sw e)" ""
}

@test "the dissector reads real frames of each encoding, hellos and bad frames" {
	attach east
	capture wire east w "ether proto 0x88b5"
	attach sw
	local plain plans=()
	plain=$(udp4 $GROUP)
	for flags in seeded "optihash --bits 512" zfilter; do
		read -ra flags <<<"$flags"
		plans+=("$(bp sw --json route add $GROUP --to h2,east --encoding "${flags[@]}")")
		inject h1 eth0 "$plain"
	done
	inject sw e "${plain:0:24}88b50100"
	inject sw e "${plain:0:24}88b5010004ffffff0800$(printf 'f%.0s' {1..64})${plain:28}"
	stop wire
	sed 's/../& /g; s/^/0 /' "$LAB/wire.out" | text2pcap -q - "$LAB/wire.pcap"

	tshark -r "$LAB/wire.pcap" -X "lua_script:$REPO/contrib/wireshark/bloomplane.lua" -T json \
		-ebloomplane.{encoding,bits,hop_limit,filter,fill,greeting,truncated,overfull} \
		-eip.dst -eudp.dstport >"$LAB/wire.json"
	local seen
	seen=$(jq 'map(._source.layers | with_entries(.key |= ltrimstr("bloomplane.") | .value |= .[0]))' \
		"$LAB/wire.json")
	holds "$seen" '.[0].greeting == "0"'
	seen=$(jq 'map(select(.greeting == null))' <<<"$seen")
	holds "$seen" 'length == 5 and .[3].truncated and .[4].overfull'
	for i in 0 1 2; do
		holds "[$seen, ${plans[i]}]" ".[1].filters[0] as \$plan | .[1].bits as \$bits | .[0][$i] |
			.encoding == \"$i\" and (.bits | tonumber) == \$bits and .filter == \$plan.filter and
			(.hop_limit | tonumber) == \$plan.hop_limit and .overfull == null and
			((.fill | tonumber) - \$plan.fill | fabs) < 1e-6 and
			.[\"ip.dst\"] == \"$GROUP\" and .[\"udp.dstport\"] == \"5001\""
	done
}
