#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# What `apply --check` makes of good and bad files.

load ../support/assert

setup() { cd "$BATS_TEST_TMPDIR" || return; }

check() { "$BLOOMPLANE" apply --check "$@"; }

# bad LINE MESSAGE TEXT: the file, which gets its version line here, is refused at that line.
bad() {
	printf 'version: 1\n%b\n' "$3" >c.yaml
	refused 1 "c.yaml:$1: " "$2" -- check c.yaml
}

@test "the files that are shipped are valid" {
	check "$REPO/examples/bloomplane.yaml"
	check - <"$REPO/contrib/systemd/bloomplane.yaml"
}

@test "a file must have a version that this build reads" {
	refused 1 "the file is empty" -- check /dev/null
	refused 1 "standard input:2:" "'version' is missing" -- check - <<<$'\nmcast: {}'
	refused 1 ":2: version is '2'" -- check - <<<$'new-key: 1\nversion: 2'
	refused 1 "not a configuration" -- check - <<<"239.1.1.1,eth0"
	refused 1 "cannot open nothing.yaml" -- check nothing.yaml
}

@test "bad YAML is named at its line" {
	bad 3 "indent with spaces" 'mcast:\n\tports: [a]'
	bad 4 "that starts on line 3" 'mcast:\n  ports: [a, b\n  groups: 5'
	bad 2 "no-break space" 'mcast: {ports: [a]}\xc2\xa0\nflow: {}'
	bad 2 "'@x' is not valid YAML" '@x'
	bad 3 "control characters" '\n# \a'
	bad 4 "'groups' is given on line 3 already" 'mcast:\n  groups: 1\n  groups: 2'
	bad 2 "a second YAML document" '---\nmcast: {}'
	bad 2 "*x has no anchor" 'mcast: *x'
	bad 2 "a key must be a single word" '[a]: 1'
	bad 2 "zero byte" 'mcast: {ports: ["a\\0b"]}'
}

@test "an unknown key is refused at every level, with the keys that there are" {
	bad 2 "unknown key 'mcats'; the keys here are version, mcast" 'mcats: {}'
	bad 3 "unknown key 'port'" 'mcast:\n  port: [a]'
	bad 4 "unknown key 'fast_leave'; the keys here are mode" 'mcast:\n  ports:\n    a: {fast_leave: on}'
	bad 2 "unknown key 'interval'" 'snooping: {interval: 5s}'
	bad 2 "unknown key 'port'; the keys here are listen" 'metrics: {port: 80}'
}

@test "the manual has every key that is read" {
	for place in '%s' 'mcast: {%s}' 'mcast: {ports: {a: {%s}}}' 'mcast: {ports: a, design: {%s}}' \
		'mcast: {ports: a, design: {bits: 9, classes: [{%s}]}}' 'snooping: {%s}' 'route: {%s}' \
		'ces: {%s}' 'ces: {ports: {a: {%s}}}' 'ces: {ports: {a: {circuits: {b: {%s}}}}}' \
		'flow: {%s}' 'flow: {ports: {a: {%s}}}' 'cluster: {%s}' 'metrics: {%s}'; do
		# shellcheck disable=SC2059 # the place is the format
		printf "version: 1\n$place\n" "unheard-of: 1" >c.yaml
		refused 1 "the keys here are" -- check c.yaml
		for key in $(tr -d , <<<"${output#*the keys here are}"); do
			grep -qE "\`${key}[\`:]|^## $key\$" "$REPO/docs/config.md" ||
				{ echo "docs/config.md lacks '$key', of $place" && false; }
		done
	done
}

@test "a bad value is quoted at its line" {
	bad 2 "mcast is 'on'" 'mcast: on'
	bad 3 "groups is '1e99'" 'mcast:\n  groups: 1e99\n  ports: a'
	bad 2 "groups is empty" 'mcast: {ports: a, groups: }'
	bad 2 "mode is a list" 'mcast: {ports: a, mode: [tc]}'
	bad 2 "there are no ports" 'mcast: {groups: 5}'
	bad 5 "the port a is listed twice" 'mcast:\n  ports:\n  - a\n  - a: {router: on}'
	bad 2 "cannot name an interface" 'mcast: {ports: [sixteen-letters-]}'
	bad 2 "p1025 is one port more than the limit of 1024" "mcast: {ports: [$(echo p{1..1025},)]}"
	bad 2 "is '4095'" 'mcast: {ports: {a: {vlans: [1, 4095]}}}'
	bad 2 "sized twice" 'mcast: {ports: a, bits: 9, design: {}}'
	bad 3 "query-interval is '5'" 'snooping:\n  query-interval: 5'
	bad 3 "querier-address is '10.0.0'" 'snooping:\n  querier-address: 10.0.0'
	bad 3 "listen is 'example:80'" 'metrics:\n  listen: example:80'
}

@test "a bad join is named at its line" {
	joins='mcast:\n  ports: [a]\n  joins:\n    239.0.0.1: a\n   '
	bad 6 "'10.0.0.1' is not a multicast address" "$joins 10.0.0.1: a"
	bad 6 "the VLAN is '5000'" "$joins 239.0.0.2 vlan 5000: a"
	bad 6 "'from' cannot stand here" "$joins 232.0.0.2 from 10.0.0.1: a"
	bad 6 "the host cannot join one source" "$joins 232.0.0.2 vlan 2 source 10.0.0.1: host"
	bad 6 "239.0.0.2 has no member" "$joins 239.0.0.2: []"
	bad 8 "'b' is not one of mcast's ports" "$joins 239.0.0.2:\n    - a\n    - b"
	bad 3 "with no dash before it" 'mcast:\n  joins:\n  - 239.0.0.1: a\n  ports: a'
}

@test "a file as Windows saves it is read, and its lines are counted alike" {
	printf 'version: 1\r\n\r\nmcast:\r\n  ports: [a]\r\n' >good
	printf '  bits: none\r\n' | cat good - >wrong
	for encoding in UTF-8 UTF-16LE UTF-16BE; do
		for file in good wrong; do
			printf '\xef\xbb\xbf' | cat - $file | iconv -f UTF-8 -t $encoding >$file.yaml
		done
		check good.yaml
		refused 1 "wrong.yaml:5: bits is 'none'" -- check wrong.yaml
	done
}

@test "a legacy code page is refused only in a value, and pasted spaces are spaces" {
	bad 3 "not UTF-8" '# caf\xe9\nmcast: {ports: [r\xe9]}'
	printf 'version:\xc2\xa01 # caf\xe9\nmcast:\xc2\xa0\n\xc2\xa0\xc2\xa0ports: [a]\n' | check -
}

@test "files that would take for ever are refused" {
	bad 2 "nested deeper than the limit" "a: $(printf '[%.0s' {1..5000})"
	{
		echo "a0: &a0 [x, x, x, x, x, x, x, x, x, x]"
		for n in {1..9}; do echo "a$n: &a$n [$(printf "*a$((n - 1)), %.0s" {1..10})]"; done
	} >c.yaml
	refused 1 "c.yaml:8:" "more than the limit" -- check c.yaml
	refused 1 "not a text file" -- check /dev/zero
	refused 1 "a value or comment is longer than the limit" -- check <(yes)
	truncate -s 1G c.yaml
	refused 1 "longer than the limit" -- check c.yaml
}

@test "--json says so either way" {
	holds "$(check --json - <<<"version: 1")" '.valid'
	run -1 --separate-stderr check --json - <<<"version: 0"
	holds "$output" '.error | startswith("standard input:1: version")'
}
