#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The metrics, as Prometheus gets them from the daemon.

load ../../support/assert
load ../../support/daemon

setup() {
	lab_open
	node_add sw
	host_add sw 1 2
}

teardown() { lab_close; }

listeners() { on sw ss -Hltn | awk '{ print $4 }'; }

# sample_is SERIES VALUE
sample_is() { scrape | grep -qxF "bloomplane_$1 $2"; }

status_of() { on sw curl -s --noproxy '*' -o /dev/null -w '%{http_code}' "${@:2}" "http://127.0.0.1:9747$1"; }

@test "they are off unless configured, on loopback by default, and follow a reload" {
	write_config <<<"mcast: {ports: [p1, p2]}"
	daemon_start --config "$LAB/config.yaml"
	equals "$(listeners)" ""

	write_config <<<$'mcast: {ports: [p1, p2]}\nmetrics: {}'
	daemon_reload
	equals "$(listeners)" 127.0.0.1:9747
	write_config <<<$'mcast: {ports: [p1, p2]}\nmetrics: {listen: "[::1]:9800"}'
	daemon_reload
	equals "$(listeners)" "[::1]:9800"
	contains "$(scrape '[::1]:9800')" "bloomplane_daemon_reloads_total 2"

	write_config <<<"mcast: {ports: [p1, p2]}"
	daemon_reload
	equals "$(listeners)" ""
}

@test "they count what was switched, and follow other commands" {
	write_config <<<"metrics: {}"
	daemon_start --config "$LAB/config.yaml"
	sample_is 'engine_attached{engine="mcast"}' 0

	bp sw mcast attach p1 p2
	wait_for 5 sample_is 'daemon_serving{engine="mcast"}' 1
	send h1 239.1.2.3 --count 7
	sample_is 'mcast_drop_no_members_total{port="p1"}' 7
	bp sw mcast join 239.1.2.3 p1
	sample_is 'mcast_port_members{port="p1"}' 1
	bp sw mcast attach p1 --groups 300000
	sample_is mcast_planned_groups 300000
	on sw ip link set p2 down
	sample_is 'port_up{port="p2"}' 0

	bp sw mcast detach
	wait_for 5 sample_is 'daemon_serving{engine="mcast"}' 0
}

@test "a refused reload shows, and the old address goes on serving" {
	write_config <<<"metrics: {}"
	daemon_start --config "$LAB/config.yaml"
	sample_is daemon_last_reload_successful 1
	write_config <<<"metrics: {listen: nowhere}"
	daemon_reload
	sample_is daemon_last_reload_successful 0
}

@test "a port's name stays text in a label" {
	cable sw $'a"}\\b' h1 odd1
	cable sw $'\xff' h1 odd2
	bp sw mcast attach $'a"}\\b' $'\xff'
	bp sw metrics >"$LAB/metrics"
	promtool check metrics <"$LAB/metrics"
	grep -qxF 'bloomplane_port_up{port="a\"}\\b"} 1' "$LAB/metrics"
}

@test "other requests are turned away, and a silent client holds nobody up" {
	write_config <<<"metrics: {}"
	daemon_start --config "$LAB/config.yaml"
	spawn silent sw bash -c 'exec 4<>/dev/tcp/127.0.0.1/9747 && printf "GET /met" >&4 &&
		echo ready >&2 && exec sleep 60'
	wait_for 5 grep -qs ready "$LAB/silent.err"
	equals "$(status_of /)" 404
	equals "$(status_of /metrics --data x)" 405
	equals "$(status_of /metrics --head)" 200
	equals "$(status_of '/metrics?x=1')" 200
}

@test "an address in use is logged once, and taken when it is free" {
	spawn squatter sw socat -u TCP-LISTEN:9747,bind=127.0.0.1 -
	wait_for 5 bash -c "nsenter --net=/run/netns/$(netns sw) ss -Hltn | grep -q 9747"
	write_config <<<$'mcast: {ports: [p1, p3]}\nmetrics: {}'
	daemon_start --config "$LAB/config.yaml"
	host_add sw 3
	wait_for 5 logged "the port p3 has appeared"
	stop squatter
	bp sw mcast join 239.1.2.3 p1
	wait_for 20 scrape &>/dev/null
	equals "$(grep -c "cannot serve the metrics on 127.0.0.1:9747" "$LAB/daemon.err")" 1
	run -1 sample_is daemon_messages_held_total 0
}
