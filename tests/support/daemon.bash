# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The daemon and its configuration file, in a lab whose switch is the node sw.

# write_config: takes $LAB/config.yaml, less its first line, from standard input.
write_config() { { echo "version: 1" && cat; } >"$LAB/config.yaml"; }

# apply_config [FLAG...]: the same, and applies it.
apply_config() { write_config && bp sw apply "$LAB/config.yaml" "$@"; }

# daemon_start [ARGUMENT...]: returns once it is ready. DAEMON_PREFIX is a command to run it under.
daemon_start() {
	rm -f "$LAB/daemon.err"
	spawn daemon sw "${DAEMON_PREFIX[@]}" "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon "$@"
	wait_for 10 grep -qsx 'bloomplane: ready' "$LAB/daemon.err" || { daemon_log && false; }
}

daemon_log() { cat "$LAB/daemon.err"; }

# logged TEXT [COUNT]: so many lines of the log, or more, have the text.
logged() { (($(grep -cF -- "$1" "$LAB/daemon.err") >= ${2:-1})); }

reloads() { grep -cE ': reloaded|was refused' "$LAB/daemon.err" || true; }
reloads_exceed() { (($(reloads) > $1)); }

# daemon_reload: returns once it has taken or refused the file.
daemon_reload() {
	local before
	before=$(reloads)
	kill -HUP "$(<"$LAB/pids/daemon")"
	wait_for 10 reloads_exceed "$before"
}

# scrape [ADDRESS:PORT]
scrape() { on sw curl -gfsS --noproxy '*' --max-time 10 "http://${1:-127.0.0.1:9747}/metrics"; }

# is_member GROUP PORT
is_member() { bp sw mcast dump | grep -qx "$1,$2"; }

# port_is NAME STATE
port_is() {
	bp sw --json status 2>/dev/null |
		jq -e ".interfaces[] | select(.name == \"$1\") | .state == \"$2\"" >/dev/null
}

# programs: the ids of the programs that the switch has pinned.
programs() {
	local pin
	for pin in "$(pins sw)"/prog_*; do
		bpftool --json prog show pinned "$pin" | jq .id
	done
}
