#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The manual's examples: each page's ```sh blocks, in order, as one script.
# PAGES="docs/mcast.md ..." runs only those.

load ../../support/assert

# The page with all else blanked, so that bash's line numbers are the page's.
script_of() { awk '/^ *```/ { inside = $1 == "```sh"; $0 = "" } { print inside ? $0 : "" }' "$1"; }

# In namespaces of its own. Whatever a page leaves running ends with its first process.
isolated() {
	# shellcheck disable=SC2016
	timeout -s KILL $((90 * LAB_PATIENCE)) unshare --net --mount-proc --pid --kill-child bash -ec '
		mount -t sysfs sysfs /sys
		mount -t bpf bpf /sys/fs/bpf
		mount --mkdir -t tmpfs netns /run/netns
		ip link set lo up
		"$@" || exit' - "$@" 3>&- </dev/null
}

run_page() {
	local scratch
	scratch=$(mktemp -d -p "$BATS_TEST_TMPDIR")
	mkdir "$scratch/bin" "$scratch/work"
	ln -s "$BLOOMPLANE" "$scratch/bin/bloomplane"
	ln -s "$REPO/examples" "$scratch/work"
	{
		# shellcheck disable=SC2016
		printf %s 'trap "echo line \$LINENO failed: \$BASH_COMMAND >&2" ERR; '
		script_of "$1"
	} >"$scratch/script"

	PATH=$scratch/bin:$PATH isolated env -C "$scratch/work" bash -e ../script &>"$scratch/log" &&
		return
	echo "== $1"
	tail -n 30 "$scratch/log"
	return 1
}

@test "a page's blocks run as one script, and a failure names its line" {
	page=$BATS_TEST_TMPDIR/page.md
	cat >"$page" <<-'END'
		```sh
		word=carried
		```
		```console
		exit 0
		```
		```sh
		echo "$word over to $(ip -brief link | wc -l) interface"
		bloomplane mcast attach no-such-port
		true
		```
	END
	refused 1 "carried over to 1 interface" "line 9 failed" -- run_page "$page"
}

@test "the examples of the README and the manual run" {
	cd "$REPO"
	failed=() count=0
	for page in ${PAGES:-$(grep -rlx ' *```sh' --include='*.md' README.md docs | sort)}; do
		run_page "$page" || failed+=("$page")
		count=$((count + 1))
	done
	equals "${failed[*]}" ""
	((count > 0))
}
