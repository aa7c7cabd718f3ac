#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Scripts and dashboards keep working: each build is asked the same, and this one may only add.

load release

setup_file() { release_prepare; }

setup() {
	release_require
	lab_open
	cd "$LAB" || return
}

teardown() { lab_close; }

# only_adds AT_LEAST COMMAND...: it prints so many lines with the release, and them all with this.
only_adds() {
	old "${@:2}" >released.txt
	"${@:2}" >current.txt
	(($(sort -u released.txt | wc -l) >= $1))
	equals "$(comm -23 <(sort -u released.txt) <(sort -u current.txt))" ""
}

# A line for each command, each of its flags, and each word that a flag takes.
usage() {
	local help verb
	help=$("$BLOOMPLANE" "$@" --help)
	echo "$*"
	awk -v command="$*" '/^  --/ {
		print command, $1
		if ($2 ~ /^[a-z0-9-]+\|/ && split($2, words, "|"))
			for (i in words) print command, $1, words[i]
	}' <<<"$help"
	while read -r verb; do usage "$@" "$verb"; done < <(
		sed -n '/^Commands:$/,/^$/s/^  \([^ ]\+\).*/\1/p' <<<"$help"
	)
}

@test "every command and flag is still there" {
	only_adds 400 usage
}

# Runs each line of the input, and prints the path and type of each value of its result.
json_keys() {
	local words
	while read -ra words; do
		bp sw --json "${words[@]}" </dev/null >result.json || [[ ${words[0]} == doctor ]]
		jq -r --arg command "${words[*]}" 'paths as $path | (getpath($path) | type) as $type |
			"\($command): \($path | map(numbers |= "[]") | join("."))" |
			., (select($type != "null") + " is \($type)")' result.json
	done
}

offline_keys() {
	json_keys <<-END
		version
		mcast plan --bits 50 --probabilities probabilities
		mcast plan --bits 50 --sizes sizes --fat-tree 4
		mcast simulate --fat-tree 4 --groups 50 --bits 100 --slots 2 --pods 1
		route plan --topology $REPO/examples/leaf-spine.dot --from h1 --to h2,h4
		route simulate --trials 1 --links 10
		ces replay trace.pcap
		ces simulate --figure 5
		ces simulate --figure 7 --trials 1 --arrivals 1024
		flow read trace.pcap
		size bloom --items 1000 --fp 0.01
		size bloom --bits 1000 --hashes 3 --fill 0.2 --other-fill 0.2 --union-fill 0.3
		size cache --items 10 --capacity 3 --zipf 1 --rate 1 --policy lru
	END
}

@test "the commands that need no kernel keep their JSON keys" {
	node_add sw
	printf '0.9\n0.2\n%.0s' {1..10} >probabilities
	printf '2\n15\n%.0s' {1..8} >sizes
	"$TOOLS/flow_trace" trace.pcap --flows 20 --packets 2000
	only_adds 200 offline_keys
}

# A line for each metric's type, and for each of its series. The version is meant to differ.
metric_names() { awk '/^# TYPE/ { print } !/^#/ { sub(/version="[^"]*"/, "version"); print $1 }'; }

live_names() {
	engines_attach xdp >&2
	write_config <<<"metrics: {}"
	daemon_start --config "$LAB/config.yaml"
	listen member h3 239.1.1.3
	wait_for 10 is_member 239.1.1.3 p3
	send h1 239.1.1.1
	send h1 239.2.2.2
	scrape | metric_names
	bp sw metrics | metric_names | sed 's/^/once: /'
	bp sw showconf >saved.yaml
	json_keys <<-END
		status
		doctor
		showconf
		flow show
		flow top --interval 100ms
		ces show
		route show
		route show 239.2.2.2
		mcast show
		mcast query 239.1.1.1
		mcast dump --static
		mcast tune --dry-run
		size bloom p2 p4
		mcast attach p3 --limit 5
		mcast join 239.1.1.7 p2
		mcast leave 239.1.1.7 p2
		mcast load members.csv
		route add 239.2.2.3 --to far
		route del 239.2.2.3
		ces add p2 --name more --dport 7 --period 1ms
		ces del p2 more
		apply saved.yaml
		reload
		mcast attach p1 --plan plan.json
		mcast alloc --size 1
		prune
	END
	stop member
	stop daemon
	printf '%s detach\n' mcast route ces flow | json_keys
	bp far route detach >&2
}

@test "a running system keeps its JSON keys, and its metrics with their types and labels" {
	network_build
	echo 239.1.1.8,p2 >members.csv
	printf '0.9\n0.2\n%.0s' {1..10} | old bp sw mcast plan --bits 9000 --probabilities - --output plan.json
	only_adds 1000 live_names
}
