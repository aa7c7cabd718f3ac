#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# `size bloom` and `size cache`, against the exercise sheet's values.

load ../support/assert

setup() { cd "$BATS_TEST_TMPDIR" || return; }

bloom() { "$BLOOMPLANE" --json size bloom "$@"; }
cache() { "$BLOOMPLANE" --json size cache "$@"; }
sheet() { cache --items 100 --capacity 10 --zipf 0.8 --rate 100 --policy "$@"; }

# near JSON PATH VALUE TOLERANCE
near() { holds "$1" "($2) - $3 | fabs <= $4"; }

@test "bloom: each of items, bits, hashes and rate follows from the others" {
	holds "$(bloom --items 40000000 --fp 0.1%)" '.bits == 575103503 and .hashes == 10'
	holds "$(bloom --bits 575103503 --fp 0.001)" '.items == 40000000 and .hashes == 10'
	holds "$(bloom --items 1000 --bits 8000)" '.hashes == 6'
	near "$(bloom --items 1000 --bits 8000 --hashes 3)" .fp 0.030579 0.000001
	holds "$(bloom --items 1000 --hashes 3 --fp 0.03058)" '.bits == 8000'
	holds "$(bloom --bits 8000 --hashes 3 --fp 0.03058)" '.items == 1000'
	holds "$(bloom --items 1000 --bits 8000 --fp 0.04)" '.hashes == 3'
	holds "$(bloom --items 1000 --hashes 7)" '.bits == 10099'
	holds "$(bloom --items 1000 --fp 0.9)" '.hashes == 1 and .fp <= 0.9'
	holds "$(bloom --items 5 --hashes 1000 --fp 0.9999999999999999)" '.bits == 115'
}

@test "bloom: items, union and intersection from fills" {
	holds "$(bloom --bits 8000 --hashes 4 --fill 50%)" '.items == 1386'
	holds "$(bloom --bits 8000 --hashes 4 --set-bits 0)" '.items == 0'
	holds "$(bloom --bits 8000 --hashes 4 --set-bits 3148 --other-set-bits 3148 --union-set-bits 4221)" \
		'.items == 1000 and .other_items == 1000 and .union == 1500 and .intersection == 500'
}

@test "bloom: what has no answer is refused" {
	refused 2 "--fp is 'nan'" -- bloom --items 10 --fp nan
	refused 2 "--fp is '1.5'" -- bloom --items 10 --fp 1.5
	refused 2 "above 0 and below 1" -- bloom --items 10 --fp 0
	refused 2 "above 0 and below 1" -- bloom --items 10 --fp 1
	refused 2 "--bits is '0'" -- bloom --items 10 --bits 0
	refused 2 "at least one more" -- bloom --items 10
	refused 2 "three at most" -- bloom --items 10 --bits 100 --hashes 2 --fp 0.1
	refused 1 "no number of hashes" "14378 bits" -- bloom --items 1000 --bits 8000 --fp 0.001
	refused 1 "the limit" -- bloom --items 1000 --hashes 1 --fp 1e-300
	refused 1 "every bit is set" -- bloom --bits 10 --hashes 2 --fill 1
	refused 2 "more than the filter's 10 bits" -- bloom --bits 10 --hashes 2 --set-bits 11
	refused 2 "from 0.3 to 0.5" -- bloom --bits 99 --hashes 2 --fill .2 --other-fill .3 --union-fill .1
}

@test "cache: FIFO and LRU are solved for their times" {
	run -0 sheet fifo
	near "$output" .characteristic_time_ms 130.9 0.005
	near "$output" '.items[99].ttl_nonreset_ms' 130.9 0.005
	near "$output" '.items[0].hit' 0.6167 0.00005
	near "$output" '.items[99].hit' 0.0389 0.00005
	run -0 sheet lru
	near "$output" '.items[0].ttl_reset_ms' 117.46 0.005
	near "$output" '.items[0].hit' 0.7640 0.00005
	near "$output" '.items[99].hit' 0.0356 0.00005
}

@test "cache: the policies of a utility" {
	run -0 sheet equal
	holds "$output" 'all(.items[]; .hit == 0.1)'
	near "$output" '.items[3].ttl_reset_ms' 26.0 0.05
	near "$output" '.items[99].ttl_nonreset_ms' 359.8 0.05
	equals "$(sheet maxmin | jq .items)" "$(jq .items <<<"$output")"
	run -0 sheet delay
	near "$output" '.items[0].hit' 0.3943 0.00005
	near "$output" '.items[0].ttl_nonreset_ms' 53.0 0.05
	run -0 sheet proportional
	holds "$output" '.items[0] | .hit == 1 and .ttl_reset_ms == null and .ttl_nonreset_ms == null'
	near "$output" '.items[1].hit' 0.7245 0.00005
	near "$output" '.items[99].hit' 0.0317 0.00005
	holds "$(sheet lfu)" '.items[9].ttl_reset_ms == null and .items[10].ttl_reset_ms == 0'
}

@test "cache: a file of rates is ranked, and an item that nobody asks for takes no room" {
	printf 'name;rate\r\na;1\r\nb;0\r\nc;3\r\n' >rates
	holds "$(cache --rates rates --capacity 1 --policy proportional)" \
		'[.items[] | [.item, .hit]] == [[3, 0.75], [1, 0.25], [2, 0]]'
	holds "$(cache --rates rates --capacity 2 --policy lru)" '[.items[].hit] == [1, 1, 0]'
	holds "$(cache --rates rates --rate 8 --capacity 1 --policy lfu)" '.items[0].rate == 6'
}

@test "cache: bad input is refused" {
	refused 2 "--capacity is 101" "100 items" -- sheet lru --capacity 101
	refused 2 "--zipf is 'NaN'" -- sheet lru --zipf NaN
	refused 2 "--rate is 0" -- sheet lru --rate 0
	: >empty
	refused 1 "empty is empty" -- cache --rates empty --capacity 1 --policy lru
	printf '1\n-2\n' >rates
	refused 1 "rates:2:" "'-2'" -- cache --rates rates --capacity 1 --policy lru
}
