# shellcheck shell=bash disable=SC2154 # bats' `run` sets status and output
# SPDX-License-Identifier: GPL-2.0-or-later
# What every bats file loads: the lab, and assertions that say what they saw.

# shellcheck source=lab.bash
source "$(dirname "${BASH_SOURCE[0]}")/lab.bash"
bats_require_minimum_version 1.5.0

# equals ACTUAL EXPECTED
equals() {
	[[ $1 == "$2" ]] || { echo "expected '$2', got '$1'" && false; }
}

# contains TEXT PART...
contains() {
	local part
	for part in "${@:2}"; do
		[[ $1 == *"$part"* ]] || { echo "no '$part' in: $1" && return 1; }
	done
}

# holds JSON EXPRESSION: the jq expression is true of it.
holds() {
	[[ $1 ]] && jq -e "$2" <<<"$1" >/dev/null && return
	echo "'$2' is not true of: $1"
	return 1
}

# refused STATUS PART... -- COMMAND...: the command exits so, and says all of this.
refused() {
	local expected=$1 parts=()
	shift
	while [[ $1 != -- ]]; do
		parts+=("$1")
		shift
	done
	run "${@:2}"
	equals "$status" "$expected"
	contains "$output" "${parts[@]}"
}

# heard NAME COUNT: stops a listener, which got each of COUNT datagrams exactly once.
heard() {
	stop "$1"
	holds "$(<"$LAB/$1.out")" ".received == $2 and .duplicates == 0 and .missing == 0"
}

# captured NAME COUNT: stops a capture, which saw COUNT frames.
captured() {
	stop "$1"
	equals "$1: $(wc -l <"$LAB/$1.out")" "$1: $2"
}
