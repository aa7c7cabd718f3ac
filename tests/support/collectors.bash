# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The real nfcapd and nfacctd, in a lab.

collector_socket() { on "$1" ss -Hlun "sport = $2"; }
is_listening() { [[ $(collector_socket "$@") ]]; }
has_read_all() { [[ $(collector_socket "$@" | awk '{print $2}') == 0 ]]; }

# nfcapd_start NAME NODE PORT [FLAG...]
nfcapd_start() {
	mkdir -p "$LAB/$1"
	spawn "$1" "$2" nfcapd -p "$3" -t 3600 -w "$LAB/$1" "${@:4}"
	wait_for 5 is_listening "$2" "$3"
}

# nfcapd_stop NAME NODE PORT
nfcapd_stop() {
	wait_for 10 has_read_all "$2" "$3"
	stop "$1"
}

# nfcapd_flows NAME [FILTER]: the records of one that has stopped, as JSON.
nfcapd_flows() { TZ=UTC nfdump -R "$LAB/$1" -o json "${@:2}"; }

# nfacctd_start NAME NODE PORT PRIMITIVES [SETTING...]
nfacctd_start() {
	printf '%s\n' "nfacctd_ip: 127.0.0.1" "nfacctd_port: $3" "plugins: print" "aggregate: $4" \
		"print_output: json" "print_output_file: $LAB/$1.json" "print_output_file_append: true" \
		"print_refresh_time: 1" "${@:5}" >"$LAB/$1.conf"
	: >"$LAB/$1.json"
	spawn "$1" "$2" setpriv --pdeathsig KILL nfacctd -f "$LAB/$1.conf"
	wait_for 20 grep -qs "Purging cache - END" "$LAB/$1.err"
}

# nfacctd_flows NAME: a line of JSON for each, but for the nudges.
nfacctd_flows() { grep -vF '"0.0.0.0"' "$LAB/$1.json" || true; }

# nfacctd_has NAME NODE PORT PACKETS: its plugin can miss the call to wake up, and then sleeps on
# its records until one more comes. So we nudge it with an empty one, in NetFlow v5.
nfacctd_has() {
	(($(nfacctd_flows "$1" | jq -n '[inputs.packets] | add // 0') >= $4)) && return
	{ printf '\0\5\0\1' && head -c 68 /dev/zero; } >"$LAB/nudge"
	on "$2" socat -u "OPEN:$LAB/nudge" "UDP-SENDTO:127.0.0.1:$3,bind=127.0.0.9"
	sleep 0.2
	false
}

# nfacctd_stop NAME: it has children, which a SIGKILL would leave behind.
nfacctd_stop() { [[ ! -e $LAB/pids/$1 ]] || stop "$1" INT; }
