#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The manifest of contrib/kubernetes as it stands, on three nodes that have had no pod yet.
# Runs alone

load ../support/assert
load kubernetes

GROUP=239.1.1.1

setup() {
	lab_open
	IMAGE=$(sed -n 's/^ *image: //p' "$REPO/contrib/kubernetes/bloomplane.yaml")
	image_build "$IMAGE" entrypoint "$BLOOMPLANE" "$TOOLS/stream" "$REPO/contrib/container/entrypoint"
	kubernetes_start 3
}

teardown() {
	kubernetes_stop
	lab_close
}

system() { kube --namespace kube-system "$@"; }

# agent N ARGUMENT...: runs bloomplane in the DaemonSet's pod on that node.
agent() {
	system exec "$(system get pods -o name --field-selector "spec.nodeName=n$1")" -- bloomplane "${@:2}"
}

# others_are N EXPRESSION: it is true of both other nodes, as N sees them.
others_are() {
	agent "$1" --json cluster show |
		jq -e "[.nodes[] | select(.state == \"up\" and $2)] | length == 2" >/dev/null
}

pod_add() {
	kube run "p$1" --image "$IMAGE" --overrides "{\"spec\": {\"nodeName\": \"n$1\",
		\"automountServiceAccountToken\": false}}" --command -- sleep 3600
	kube wait --for condition=Ready --timeout 60s "pod/p$1"
}

# stream_crosses COUNT COMMAND...: from p1 to p2 and p3, while the command runs.
stream_crosses() {
	local n receivers=()
	for n in 2 3; do
		kube exec "p$n" -- stream receive $GROUP --limit $(($1 / 1000 + 15))s >"$LAB/p$n.out" &
		receivers+=($!)
	done
	wait_for 10 others_are 1 '.joins > 0'
	kube exec p1 -- stream send $GROUP --size 1472 --count "$1" --interval 1ms &
	"${@:2}"
	wait $! "${receivers[@]}"
	for n in 2 3; do holds "$(<"$LAB/p$n.out")" ".received == $1 and .duplicates == 0"; done
}

replace_agents() {
	system rollout restart daemonset/bloomplane
	system rollout status --timeout 20s daemonset/bloomplane
}

@test "pods that come later exchange multicast, and lose nothing while the DaemonSet is replaced" {
	openssl rand -base64 32 | system create secret generic bloomplane --from-file=key=/dev/stdin
	kube apply --validate=strict -f "$REPO/contrib/kubernetes/bloomplane.yaml"
	system rollout status --timeout 90s daemonset/bloomplane
	for n in 1 2 3; do wait_for 40 others_are $n .daemon; done
	holds "$(system get pods -o json)" '[.items[].status.containerStatuses[].restartCount] == [0, 0, 0]'

	for n in 1 2 3; do pod_add $n; done
	stream_crosses 20000 replace_agents
}
