#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# Public IGMP, MLD and PIM captures, in $CAPTURES/multicast, held against tshark's reading.

load ../support/assert
load ../support/snoop

teardown() { lab_close; }

# tshark's reading in the form of `snoop_speaker read`.
tshark_reads() {
	tshark -r "$1" -T json -e igmp.type -e igmp.maddr -e igmp.record_type \
		-e igmp.num_src -e icmpv6.type -e icmpv6.mld.multicast_address -e pim.holdtime \
		-e icmpv6.mldr.mar.multicast_address -e icmpv6.mldr.mar.record_type \
		-e icmpv6.mldr.mar.nb_sources 2>/dev/null | jq -r '
		.[]._source.layers |
		(."igmp.type" // ."icmpv6.type" // [])[0] as $type |
		(."igmp.maddr" // ."icmpv6.mld.multicast_address" //
			."icmpv6.mldr.mar.multicast_address") as $groups |
		if ."pim.holdtime" then "hello \(."pim.holdtime"[0])"
		elif $type | IN("0x11", "130") then "query \($groups[0])"
		elif $type | IN("0x12", "0x16", "131") then "record \($groups[0]) 2 0"
		elif $type | IN("0x17", "132") then "record \($groups[0]) 3 0"
		elif $type | IN("0x22", "143") then
			[$groups, ."igmp.record_type" // ."icmpv6.mldr.mar.record_type",
				."igmp.num_src" // ."icmpv6.mldr.mar.nb_sources"] |
			transpose[] | "record " + join(" ")
		else empty end'
}

# The groups whose last record wants a source. Link-local ones are flooded, and not learnt.
groups_left() {
	awk '$1 == "record" && $2 !~ /^(224\.0\.0\.|ff02:)/ {
		wanted[$2] = $3 == 2 || $3 == 4 || ($3 != 6 && $4 > 0)
	} END { for (group in wanted) if (wanted[group]) print group ",p1" }' | sort
}

dump_is() { [[ $(bp sw mcast dump | sort) == "$1" ]]; }

@test "the parser reads every message as tshark does" {
	local file expected
	for file in "$CAPTURES"/multicast/*.pcap; do
		expected=$(tshark_reads "$file")
		[[ $expected ]]
		equals "$("$TOOLS/snoop_speaker" read "$file")" "$expected"
	done
}

@test "a replay leaves the members and the router that tshark's reading calls for" {
	local file reading router learnt=0
	for file in "$CAPTURES"/multicast/*.pcap; do
		lab_open
		node_add sw
		host_add sw 1 2
		bp sw mcast attach p1 p2 2>/dev/null
		snoop_start query-interval=125s
		reading=$(tshark_reads "$file")
		speak h1 replay "$file"

		# The ring keeps its order, so once this join is in, the capture is.
		speak h2 report 239.255.0.1
		await_members 239.255.0.1 p2
		speak h2 report 239.255.0.1 --type to-include
		wait_for 5 dump_is "$(groups_left <<<"$reading")"
		router=$(grep -qE '^(hello|query (0.0.0.0|::)$)' <<<"$reading" && echo true || echo false)
		holds "$(port_state p1)" ".router == $router and
			.snooping.malformed + .snooping.bad_checksums == 0"
		learnt=$((learnt + $(bp sw mcast dump | wc -l)))
		lab_close
	done
	((learnt > 0))
}
