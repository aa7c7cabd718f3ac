# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# A snooping switch in the lab's node sw. SWITCH says which: bloomplane, bridge (the Linux bridge as
# it comes) or bridge-querier. The timers are short: a silent member lasts a second.

# shellcheck source=daemon.bash
source "$(dirname "${BASH_SOURCE[0]}")/daemon.bash"

SWITCH=${SWITCH:-bloomplane}

# snoop_config [KEY=VALUE]...: writes $LAB/config.yaml, with short timers unless others are given.
snoop_config() {
	local pair key
	local -A values=(["query-interval"]=$((300 * LAB_PATIENCE))ms ["query-response"]=100ms
		["last-member-interval"]=$((100 * LAB_PATIENCE))ms [robustness]=3)
	for pair; do values[${pair%%=*}]=${pair#*=}; done
	{
		echo "snooping:"
		for key in "${!values[@]}"; do echo "  $key: ${values[$key]}"; done
	} | write_config
}

# snoop_start [KEY=VALUE]...: a daemon for ports that are attached already.
snoop_start() {
	snoop_config "$@"
	daemon_start --config "$LAB/config.yaml"
}

# switch_start PORT...: with the ports in the bridge br0. A port may learn 100 groups.
switch_start() {
	bridge_add sw br0 "$@"
	if [[ $SWITCH == bloomplane ]]; then
		bp sw mcast attach "$@" 2>/dev/null
		snoop_start group-limit=100
		return
	fi
	# It cannot query more often than once a second.
	on sw ip link set br0 type bridge mcast_igmp_version 3 mcast_mld_version 2 \
		mcast_query_interval 100 mcast_startup_query_interval 100 mcast_membership_interval 220 \
		mcast_query_response_interval 10 mcast_last_member_interval 10 \
		mcast_last_member_count 3 mcast_hash_max 512
	[[ $SWITCH == bridge ]] && return
	# Its MLD querier needs a link-local address, and neither takes effect before it has asked.
	wait_for 5 has_link_local sw br0
	on sw ip link set br0 type bridge mcast_querier 1
	await_queries h1 2
}

has_link_local() { [[ $(on "$1" ip -6 -o address show dev "$2" scope link -tentative) ]]; }

# members GROUP [FLAG...]: its ports, on one line.
members() {
	if [[ $SWITCH == bloomplane ]]; then
		bp sw --json mcast query "$@" | jq -r '.members | sort | join(" ")'
	else
		on sw bridge -j mdb show | jq -r --arg group "$1" \
			'[.[].mdb[] | select(.grp == $group).port] | unique | join(" ")'
	fi
}

has_members() { [[ $(members "$1" "${@:3}") == "$2" ]]; }

# await_members GROUP "PORT..." [FLAG...]
await_members() {
	wait_for 5 has_members "$@" || { echo "$1 has: $(members "$1" "${@:3}")" && false; }
}

has_lines() { (($(wc -l <"$LAB/$1.out") >= $2)); }

# await_frames CAPTURE COUNT
await_frames() { wait_for 10 has_lines "$@"; }

GENERAL_QUERY='igmp[0] == 0x11 and dst 224.0.0.1'

# await_queries NODE COUNT: time as Bloomplane counts it, however loaded the machine is. For the
# bridge, it is as large a part of the membership timeout.
await_queries() {
	[[ $SWITCH != bloomplane ]] && sleep "$(($2 * 600))e-3" && return
	capture queries "$1" eth0 "$GENERAL_QUERY"
	await_frames queries "$2"
	stop queries
}

# speak NODE report|query|hello|replay ARGUMENT [FLAG...]
speak() { on "$1" "$TOOLS/snoop_speaker" "${@:2}"; }

# force_version NODE igmp|mld VERSION
force_version() {
	local family=ipv4
	[[ $2 == mld ]] && family=ipv6
	on "$1" sysctl -qw "net.$family.conf.eth0.force_$2_version=$3"
}

# port_state PORT [NODE]: what `mcast show` says of it.
port_state() { bp "${2:-sw}" --json mcast show | jq ".ports[] | select(.name == \"$1\")"; }

# port_shows PORT EXPRESSION [NODE]
port_shows() { port_state "$1" "${3:-sw}" | jq -e "$2" >/dev/null; }

# await_router PORT
await_router() {
	if [[ $SWITCH == bloomplane ]]; then
		wait_for 5 port_shows "$1" .router
	else
		wait_for 5 bridge_has_router "$1"
	fi
}

bridge_has_router() { on sw bridge -d mdb show | grep -q "router ports on br0: .*$1"; }

# reaches SENDER GROUP LISTENER...: each listener gets a new stream whole, and h4 gets none of it.
reaches() {
	local listener
	capture stranger h4 eth0 "udp and dst $2"
	send "$1" "$2"
	for listener in "${@:3}"; do heard "$listener" 20; done
	captured stranger 0
}

# decode CAPTURE FIELD...: tshark's reading of its first frame.
decode() {
	head -n 1 "$LAB/$1.out" | sed 's/../& /g; s/^/0 /' | text2pcap -q - - 2>/dev/null |
		tshark -r - -o ip.check_checksum:TRUE -T fields -E separator=' ' "${@:2}" 2>/dev/null
}
