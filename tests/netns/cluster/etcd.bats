#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The directory in a real etcd, and all that can happen to one.

load ../../support/assert
load ../../support/cluster

setup() {
	lab_open
	cluster_lab 3
}
teardown() { lab_close; }

records() { etcd_control get --prefix --keys-only /bloomplane/ | grep -c '/node$'; }
records_are() { (($(records) == $1)); }
revoke_leases() {
	local lease
	for lease in $(etcd_control lease list | tail -n +2); do etcd_control lease revoke "$lease"; done
}

@test "a stream loses nothing while etcd dies, drops its leases, compacts and is restored" {
	etcd_start
	cluster_up --etcd "http://10.0.0.254:1,$ETCD_URL/" --fanout 1
	etcd_control snapshot save "$LAB/snapshot" >/dev/null 2>&1
	listen_on 239.1.1.1 2 3
	stream_start 239.1.1.1
	joined() {
		bp n2 mcast join "$1" g2
		await_members 1 "$1" n2
	}

	stop etcd KILL
	eventually 1 '.trouble | contains("etcd at")'
	bp n3 mcast join 239.2.0.1 g3
	etcd_start
	await_members 1 239.2.0.1 n3

	# A dead daemon's keys go with its lease, and its node is not forgotten.
	stop daemon3 KILL
	revoke_leases
	eventually 1 'node(3) | .state == "up" and (.daemon | not)'
	wait_for 20 records_are 2
	joined 239.2.0.2
	node_daemon 3

	# n1 hears nothing while the revisions that it has yet to see are compacted away.
	on n1 nft 'add table deaf; add chain deaf in { type filter hook input priority 0; };
		add rule deaf in tcp sport 2379 drop'
	eventually 1 '.trouble'
	bp n2 mcast join 239.2.0.3 g2
	await_members 3 239.2.0.3 n2
	etcd_control compact --physical "$(etcd_control -w json get / | jq .header.revision)"
	on n1 nft delete table deaf
	await_members 1 239.2.0.3 n2

	# The snapshot is from before the joins, and n3 is not there to put that right.
	cluster_settles
	stop daemon3 KILL
	stop etcd KILL
	rm -r "$LAB/etcd"
	etcd_control snapshot restore "$LAB/snapshot" --data-dir "$LAB/etcd" >/dev/null 2>&1
	etcd_start
	joined 239.2.0.4
	stream_whole 2 3
}

@test "100,000 groups take 65 keys and under 300 kB, and a node that detaches is forgotten" {
	etcd_start
	cluster_up --etcd "$ETCD_URL"
	seq 0 99999 | awk '{ printf "232.%d.%d.%d,g2\n", $1 / 65536, $1 / 256 % 256, $1 % 256 }' |
		bp n2 mcast load - >/dev/null 2>&1
	await_members 1 232.1.134.159 n2
	eventually 1 'node(2).joins > 99990'
	holds "$(etcd_control -w json get --prefix /bloomplane/10.0.0.2/)" \
		'.count == 65 and ([.kvs[].value | length * 3 / 4] | add) < 300000'
	crosses 239.1.1.1 2 3

	bp n3 cluster detach
	wait_for 20 grep -q "stopped serving cluster" "$LAB/daemon3.err"
	revoke_leases
	eventually 1 '[.nodes[].name] == ["n1", "n2"]'
}

# shellcheck disable=SC2034
@test "over TLS, only nodes with a client certificate get in" {
	cd "$LAB"
	key=(-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2)
	openssl req -x509 "${key[@]}" -subj /CN=authority -keyout ca.key -out ca.pem 2>/dev/null
	for name in server client; do
		openssl req -x509 "${key[@]}" -subj /CN=$name -CA ca.pem -CAkey ca.key -keyout $name.key \
			-out $name.pem -addext subjectAltName=IP:10.0.0.254 -addext basicConstraints=CA:false \
			-addext extendedKeyUsage=serverAuth,clientAuth 2>/dev/null
	done
	ETCD_URL=https://10.0.0.254:2379
	ETCD_FLAGS=(--cacert ca.pem --cert client.pem --key client.key)
	ETCD_SERVER_FLAGS=(--cert-file server.pem --key-file server.key --trusted-ca-file ca.pem --client-cert-auth)
	etcd_start
	node_attach 3 --etcd $ETCD_URL --etcd-ca ca.pem
	node_daemon 3
	NODES=(1 2)
	cluster_up --etcd $ETCD_URL --etcd-ca ca.pem --etcd-cert client.pem --etcd-key client.key
	crosses 239.1.1.1 2
	eventually 3 '.trouble and (.nodes | length) == 1'
	records_are 2
}
