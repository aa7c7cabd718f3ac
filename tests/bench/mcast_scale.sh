#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Whole commands on a switch of 48 ports and many groups, beside the last release, in alternating
# rounds: loading, a port that comes and one that goes, a plan, and the memory of all maps.
# Usage: mcast_scale.sh [GROUPS [ROUNDS]]
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"

groups=${1:-1000000} rounds=${2:-3}
declare -A programs=([this]=$BLOOMPLANE [release]=$("$REPO/scripts/build-release" "$BUILD"))
lab_open
trap lab_close EXIT
node_add sw
for n in {1..49}; do echo "link add p$n up type veth peer name h$n"; done | on sw ip -batch -

awk -v groups="$groups" 'BEGIN {
	srand(1)
	for (i = 0; i < groups; i++) {
		address = i * 40503 % 2 ^ 24
		for (k = 0; k < 3; k++)
			printf "239.%d.%d.%d,p%d\n", address / 65536, address / 256 % 256, address % 256,
				1 + 16 * k + int(16 * rand())
	}
}' >"$LAB/members.csv"
awk -v groups="$groups" 'BEGIN { srand(1); while (groups--) print int(27648 ^ rand()) }' >"$LAB/sizes"

# timed LABEL ARGUMENT...
timed() {
	local start=${EPOCHREALTIME/./}
	bp sw "${@:2}" >/dev/null 2>"$LAB/err" || { cat "$LAB/err" >&2 && exit 1; }
	echo "$1,$build,$((${EPOCHREALTIME/./} - start))e-3"
}

memory() { echo "$1,$build,$(bp sw --json mcast show | jq '(.fast_path_bytes + .slow_path_bytes) / 1048576')"; }

run_round() {
	local BLOOMPLANE=${programs[$build]}
	bp sw mcast attach p{1..8} --mode tc 2>/dev/null
	memory "all maps; 8 ports and no member (MiB)"
	bp sw mcast attach p{1..48} --mode tc --groups "$groups" 2>/dev/null
	timed "load (ms)" mcast load "$LAB/members.csv"
	memory "all maps; loaded (MiB)"
	timed "attach a 49th port (ms)" mcast attach p49 --mode tc
	timed "detach a port with its members (ms)" mcast detach p7
	((groups > 1000000)) ||
		timed "plan (ms)" mcast plan --sizes "$LAB/sizes" --fat-tree 48 --bits $((groups * 8 / 10))
	timed "version; the cost of any command (ms)" version
	bp sw mcast detach
}

echo "$groups groups of 3 ports among 48; medians of $rounds rounds"
for ((round = 0; round < rounds; round++)); do
	for build in this release; do run_round; done
done | sort -t, -k1,2 -k3g | awk -F, -v middle=$((rounds / 2 + 1)) '
	BEGIN { printf "%-40s %10s %10s %8s\n", "", "RELEASE", "THIS", "RATIO" }
	++seen[$1, $2] != middle { next }
	$2 == "release" { release = $3; next }
	{ printf "%-40s %10.1f %10.1f %8.1f\n", $1, release, $3, release / $3 }'
