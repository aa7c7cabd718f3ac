# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# VLAN devices for the lab.

# vlan_add NODE IFACE ID N: IFACE.ID, with the addresses 198.19.ID.N and 2001:db8:ID::N.
vlan_add() {
	on "$1" ip -batch - <<-END
		link add link $2 name $2.$3 up type vlan id $3
		address add 198.19.$3.$4/24 dev $2.$3
		address add 2001:db8:$3::$4/64 dev $2.$3 nodad
	END
}

# tag_offload on|off N...: at both ends of each host's cable.
tag_offload() {
	local n
	for n in "${@:2}"; do
		on "h$n" ethtool -K eth0 txvlan "$1" rxvlan "$1"
		on sw ethtool -K "p$n" txvlan "$1" rxvlan "$1"
	done >/dev/null
}

# xdp_packets: how many frames XDP forwarded, from all ports.
xdp_packets() { bp sw --json mcast show | jq '[.ports[].xdp_packets] | add'; }
