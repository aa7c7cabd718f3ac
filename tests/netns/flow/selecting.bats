#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Which packets the kernel counts, and as what: filters and tunnels.

load ../../support/assert
load ../../support/captures
load ../../support/daemon
load ../../support/tunnels

setup() {
	lab_open
	node_add sw h1
	on h1 sysctl -qw net.ipv6.conf.default.disable_ipv6=1
	cable sw p1 h1 eth0
	cd "$LAB" || return
	# shellcheck disable=SC2046 # a word for each frame
	pcap 1 $(tunnel_frames) "${MACS}86dd$UDP6" >frames.pcap
}

teardown() { lab_close; }

rows() { bp sw --json flow show | tunnel_rows; }
rows_are() { [[ $(rows) == "$1" ]]; }

# agrees FLAG...: the kernel counts what `flow read` does, which filters by libpcap.
agrees() {
	local mode expected
	expected=$(read_json frames.pcap "$@" | tunnel_rows)
	[[ $expected ]]
	for mode in tc xdp; do
		bp sw flow attach p1 --mode $mode "$@" --max-flows 100 --queue 64KiB --layers 1
		on h1 tcpreplay --quiet --intf1=eth0 --topspeed frames.pcap >/dev/null 2>&1
		wait_for 3 rows_are "$expected" || equals "$mode $(rows)" "$mode $expected"
		bp sw flow detach
	done
}

@test "TC and XDP enter every tunnel" { agrees --decap --per-vlan; }

@test "TC and XDP filter as libpcap does, whether or not a tag is offloaded" {
	agrees --filter "udp port 53 or (ip proto gre and greater 80) or (vlan 10 and udp)" --per-vlan
	agrees --filter "(udp[4:2] * 3 - ip[2:2] / 2 + (udp[8] << ip[0] % 4)) & 0x1c ^ 4 > -udp[13] >> 28 | 8"
}

@test "a filter sees the packets of a tun device, and can be changed and cleared" {
	spawn tun sw socat -u TUN:10.9.0.1/24,tun-name=tun0,iff-no-pi,iff-up OPEN:/dev/null
	wait_for 5 on sw sh -c 'ip route show 10.9.0.0/24 | grep -q tun0'
	local filter port=6000
	for filter in "udp dst port 6000" "dst net 10.9.0.0/24 and port 6011" none; do
		bp sw flow attach tun0 --direction egress --filter "$filter"
		send sw 10.9.0.2 --interface tun0 --port $port --count 1
		send sw 10.9.0.2 --interface tun0 --port $((port + 1)) --count 1
		port=$((port + 10))
	done
	holds "$(bp sw --json flow show)" '[.flows[] | select(.proto == 17).dport] | sort == [6000, 6011, 6020, 6021]'
}

@test "a filter past the data path's limits is refused, and a good one is shown back" {
	refused 2 "limit on an interface is the first 512" -- bp sw flow attach p1 --filter "ether[600] = 1"
	refused 2 "limit on an interface is 512" -- bp sw flow attach p1 --filter "host $(seq -s ' or ' -f 10.0.0.%g 200)"
	refused 1 "config.yaml:4" "syntax error" -- apply_config <<<$'flow:\n  ports: [p1]\n  filter: port and'
	apply_config <<<'flow: {ports: [p1], filter: not port 22, decap: true, netflow9: "127.0.0.1, ::1"}'
	bp sw showconf >shown.yaml
	contains "$(<shown.yaml)" "not port 22" "decap: true" "127.0.0.1, ::1"
	bp sw apply shown.yaml
	equals "$(bp sw showconf)" "$(<shown.yaml)"
}

is_listening() { [[ $(on sw ss -Hltn "sport = 7000") ]]; }

inner_agrees() {
	local counts='[.flows[] | select(.dport == 7000) | .packets, .bytes]'
	[[ $(bp sw --json flow show | jq -c "$counts") == "$(bp h1 --json flow show | jq -c "$counts")" ]]
}

@test "TCP through the kernel's VXLAN counts outside the tunnel as it does inside" {
	local node device own other
	while read -r node device own other; do
		on "$node" ip -batch - <<-END
			address add 198.18.0.$own/24 dev $device
			link add vx up type vxlan id 42 remote 198.18.0.$other dstport 4789 dev $device
			address add 10.1.0.$own/24 dev vx
		END
	done <<<$'sw p1 1 2\nh1 eth0 2 1'
	bp sw flow attach p1 --decap
	bp h1 flow attach vx --direction egress
	spawn sink sw socat -u TCP-LISTEN:7000 OPEN:/dev/null
	wait_for 5 is_listening
	head -c 3000000 /dev/zero | on h1 socat -u -b 65536 - TCP:10.1.0.1:7000
	finish sink
	wait_for 3 inner_agrees
	holds "$(bp sw --json flow show)" '.flows[0] | .vni == 42 and .src == "10.1.0.2" and .bytes > 3000000'
}
