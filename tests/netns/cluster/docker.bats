#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The README's three commands on a real Docker host, with its firewall as Docker sets it.

load ../../support/assert
load ../../support/cluster
load ../../support/docker

setup() { lab_open; }

teardown() {
	docker_stop
	lab_close
}

sends_to_n1() { [[ $(bp sw cluster query "$1") == *n1* ]]; }

@test "containers exchange streams with another node, and their neighbour's wire stays silent" {
	cluster_lab 1
	wired_node_add sw 2
	docker_start
	node_attach 1 --peers 10.0.0.1,10.0.0.2
	node_daemon 1

	bp sw mcast follow docker0
	bp sw cluster attach --address 10.0.0.2 --peers 10.0.0.1,10.0.0.2 --name n2
	spawn daemon2 sw "$BLOOMPLANE" --pin-root "$PIN_ROOT" daemon
	for node in member neighbour; do container_run $node bridge; done
	eventually 1 'node(2).state == "up"'

	listen g1 g1 239.1.1.1
	listen member member 239.2.2.2
	await_members 1 239.2.2.2 n2
	wait_for 10 sends_to_n1 239.1.1.1
	capture neighbour neighbour eth0 "udp and dst net 239.0.0.0/8"
	send member 239.1.1.1 --size 1472
	send g1 239.2.2.2 --size 1472
	heard g1 20
	heard member 20
	captured neighbour 0
}
