#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The command contract: help, exit statuses, and what goes to which stream.

load ../support/assert

# commands PATH...: the verbs that its help lists.
commands() { "$BLOOMPLANE" "$@" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'; }

@test "every command has help, which fits a terminal of 80 columns" {
	local count=0
	for object in $(commands); do
		for verb in "" $(commands "$object"); do
			run -0 "$BLOOMPLANE" "$object" ${verb:+"$verb"} --help
			contains "$output" "Usage: bloomplane $object $verb"
			equals "$(sed 1d <<<"$output" | grep -E '.{81}')" ""
			count=$((count + 1))
		done
	done
	((count > 10))
}

@test "a wrong call exits 2 and quotes what was wrong" {
	refused 2 "'mcats' is not a command" -- "$BLOOMPLANE" mcats
	refused 2 "needs one of the commands" -- "$BLOOMPLANE" mcast
	refused 2 "'--colour' is not a flag" -- "$BLOOMPLANE" mcast show --colour
	refused 2 "GROUP IFACE..." -- "$BLOOMPLANE" mcast join 239.1.2.3
	refused 2 "'extra' is one argument too many" -- "$BLOOMPLANE" version extra
	refused 2 "--mode is 'fast'" "auto, xdp, tc" -- "$BLOOMPLANE" mcast attach x --mode fast
	refused 2 "--bits is '0'" -- "$BLOOMPLANE" mcast attach x --bits=0
	refused 2 "--groups needs a value" -- "$BLOOMPLANE" mcast attach x --groups
}

@test "a failure exits 1" {
	refused 1 "no network namespace 'no-such-namespace'" -- "$BLOOMPLANE" --netns no-such-namespace status
}

@test "under --json, wherever it stands, even an error is one JSON object" {
	run -2 --separate-stderr "$BLOOMPLANE" mcast $'"\xff\e' --json
	holds "$output" '.error | contains("is not a command")'
	holds "$("$BLOOMPLANE" --json version)" '.version | test("^[0-9.]+$")'
}

@test "a result that cannot be written is a failure" {
	full_disk() { "$BLOOMPLANE" --version >/dev/full; }
	refused 1 "cannot write the result" -- full_disk
}
