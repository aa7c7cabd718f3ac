# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Guests on the bridges of the node sw, as a container runtime or a hypervisor adds them.

# shellcheck source=snoop.bash
source "$(dirname "${BASH_SOURCE[0]}")/snoop.bash"

# guest_add BRIDGE N...: the hosts of host_add, with their ports in the bridge.
guest_add() {
	local n
	host_add sw "${@:2}"
	for n in "${@:2}"; do on sw ip link set "p$n" master "$1"; done
}

# crowd_add BRIDGE COUNT [PREFIX]: ports whose far ends lie idle in the node crowd.
crowd_add() {
	local n name
	[[ -e /run/netns/$(netns crowd) ]] || node_add crowd
	for ((n = 1; n <= $2; n++)); do
		name=${3:-v}$n
		echo "link add $name master $1 type veth peer name $name netns $(netns crowd)"
	done | on sw ip -batch -
}

# ports_are NAME...: exactly these are attached, and up.
ports_are() {
	[[ $(bp sw --json status | jq -r '[.interfaces[] | select(.state == "up").name] | sort | join(" ")') == "$*" &&
		$(port_count) == "$#" ]]
}

port_count() { bp sw --json status | jq '.interfaces | length'; }
port_count_is() { [[ $(port_count) == "$1" ]]; }

has_members() { [[ $(members "$1" | wc -w) == "$2" ]]; }

# reaches GROUP SENDER MEMBER OUTSIDER...: the member joins and is served; the others' wires stay
# silent.
reaches() {
	local node
	listen member "$3" "$1"
	wait_for 10 has_members "$1" 1
	for node in "${@:4}"; do capture "wire_$node" "$node" eth0 "dst host $1"; done
	send "$2" "$1"
	heard member 20
	for node in "${@:4}"; do captured "wire_$node" 0; done
}
