# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The released build beside this one.

# shellcheck source=../support/assert.bash
source "$(dirname "${BASH_SOURCE[0]}")/../support/assert.bash"
# shellcheck source=../support/daemon.bash
source "$REPO/tests/support/daemon.bash"

# For setup_file. A release that is in the history must build.
release_prepare() {
	RELEASED=$("$REPO/scripts/build-release" "$BUILD") || (($? == 77))
	export RELEASED
}

# For setup. In CI a skipped test fails.
release_require() {
	[[ -x $RELEASED ]] || skip "this tree has no git history to build the release from"
}

# old COMMAND...: a command of the lab, such as bp or daemon_start, with the released build.
old() { BLOOMPLANE=$RELEASED "$@"; }

# keeps OLD NEW: the JSON value NEW has all that OLD has, and perhaps more keys.
keeps() {
	local lost
	lost=$(jq -nc --argjson old "$1" --argjson new "$2" '
		def at($path): try getpath($path) catch "nothing";
		if $old | length == 0 then "the released build gave nothing" else
			$old | paths as $path | getpath($path) as $was | ($new | at($path)) as $is |
			select($was | if type == "object" then ($is | type) != "object"
				elif type == "array" then length != ($is | length) else . != $is end) |
			{$path, $was, $is}
		end')
	equals "$lost" ""
}

# memberships NODE [FLAG...]: in the columns of the release, sorted.
memberships() {
	bp "$1" mcast dump "${@:2}" | awk -F, '$1 != "group" { print $1, $2, $3 + 0 }' | sort
}

# The hosts h1 to h4 hang off sw, which is cabled to far, which has h5.
network_build() {
	node_add sw far
	host_add sw 1 2 3 4
	host_add far 5
	cable sw up0 far eth0
	xdp_ready h1 h2 h3 h4 h5 far
	on sw ethtool -K up0 gro on tx off txvlan off >/dev/null 2>&1
	echo 'graph { seed=7; sw:up0 -- far:eth0 }' >"$LAB/fabric.dot"
}

# engines_attach MODE: all four on sw, with a setting off its default wherever one is stored.
engines_attach() {
	bp far route attach --topology "$LAB/fabric.dot" --node far
	bp sw route attach --topology "$LAB/fabric.dot" --node sw --mode "$1" --hosts p1
	bp sw route add 239.2.2.2 --to far
	bp sw flow attach p1 p2 --max-flows 5000 --idle-timeout 600s --ipfix 127.0.0.1:4739
	bp sw ces attach p2 --dscp ef
	bp sw ces add p2 --name voice --dport 5001 --period 20ms
	bp sw mcast attach p1 p2 p3 --mode "$1" --groups 3000
	bp sw mcast attach p4 --mode "$1" --role up --vlans 0,10-12 --limit 77 --fast-leave
	{
		printf '%s\n' 239.1.1.1,p2 ff05::1:1,p2 239.1.1.9,host 239.1.1.1,p4,11
		printf '239.3.%s,p2\n' {0..3}.{0..249}
		printf 'ff15::%x,p4,10\n' {1..500}
	} | bp sw mcast load -
}
