#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The formats, links and limits of capture files, through `flow read`.
# shellcheck disable=SC2154 # run sets stderr

load ../support/assert
load ../support/captures

setup() { cd "$BATS_TEST_TMPDIR" || return; }

STATIONS=${MACS}0200000000030000
SNAP=aaaa030000000800
WIFI=88010000${STATIONS}0000$SNAP
RADIOTAP=0000080000000000

@test "every link type gives the flow" {
	local type header
	while read -r type header; do
		equals "$type $(pcap "$type" "$header$UDP4" | flows -)" "$type $FLOW4"
	done <<-END
		1 ${MACS}0800
		113 00000001000602000000000100000800
		113 00000001000602000000000100008100000a0800
		276 0800000000000002000100060200000000010000
		101
		228
		0 02000000
		0 00000002
		108 00000002
		9 ff030021
		9 21
		50 0f000800
		51 1100000100220021
		104 0f000800
		105 08020000$STATIONS$SNAP
		105 88010000${STATIONS}0000$SNAP
		105 88830000${STATIONS}020000000004000000000000$SNAP
		105 88030000${STATIONS}0200000000040001001f01000000$SNAP
		127 $RADIOTAP$WIFI
		127 00000900020000002088010000${STATIONS}00000000$SNAP
		163 8021100100000040$(printf %0112d 0)$WIFI
		119 4400000090000000$(printf %0272d 0)$WIFI
		192 0000080069000000$WIFI
		192 0000080001000000${MACS}0800
		239 02000000080001000800010024000900
		239 02000000000800010800010000240009
	END
	equals "$(pcap 0 "1e000000$UDP6" | flows -)" "$FLOW6"
	equals "$(pcap 101 "$UDP6" | flows -)" "$FLOW6"
}

@test "byte order, resolution and format change neither flows nor times" {
	local format
	pcap 1 "${MACS}0800$UDP4" >first.pcap
	holds "$(read_json first.pcap)" '.flows[0].start_ms == 1700000000123'
	for format in pcap nsecpcap modpcap pcapng; do
		editcap -F $format first.pcap other
		equals "$(read_json other | jq -c .flows)" "$(read_json first.pcap | jq -c .flows)"
	done
}

@test "a pcapng file may mix link types, and sections" {
	pcap 1 "${MACS}0800$UDP4" >ethernet.pcap
	pcap 101 "$UDP4" "$UDP6" >raw.pcap
	pcap 187 0000 >bluetooth.pcap
	mergecap -F pcapng -w mixed.pcapng ethernet.pcap raw.pcap bluetooth.pcap
	cat mixed.pcapng mixed.pcapng >twice.pcapng
	run -0 --separate-stderr read_json twice.pcapng
	holds "$output" '[.flows[].packets] == [4, 2]'
	contains "$stderr" "left out 2 packets" BLUETOOTH_HCI_H4
}

@test "a cut-off file gives the flows so far and a warning" {
	local file
	pcap 101 "$UDP4" "$UDP4" "$UDP6" >whole.pcap
	editcap -F pcapng whole.pcap whole.pcapng
	for file in whole.pcap whole.pcapng; do
		head -c -9 $file >short
		run -0 --separate-stderr read_json short
		holds "$output" '.cut_off and [.flows[].packets] == [2]'
		contains "$stderr" "short is cut off" "first 2 packets"
	done
}

@test "a short snap length keeps the bytes that were on the wire" {
	pcap 101 "$UDP4" | editcap -s 24 - short.pcapng
	equals "$(flows short.pcapng)" "$FLOW4"
}

@test "what is no capture, or has another link type, is refused by name" {
	pcap 187 0000 >bluetooth.pcap
	editcap -F pcapng bluetooth.pcap bluetooth.pcapng
	: >empty
	printf '\nsome words, and more of them\n' >text
	refused 1 "bluetooth.pcap has link type BLUETOOTH_HCI_H4 (187" -- read_json bluetooth.pcap
	refused 1 "bluetooth.pcapng has link type BLUETOOTH_HCI_H4" -- read_json bluetooth.pcapng
	refused 1 "empty is empty" -- read_json empty
	refused 1 "text is not a pcap" -- read_json text
	refused 1 "cannot open absent" -- read_json absent
	refused 1 "Is a directory" -- read_json .
}

@test "a capture with no packets has no flows" {
	holds "$(pcap 1 | read_json -)" '.flows == [] and .totals.packets == 0'
}

@test "an 802.11 aggregate gives each packet, and encrypted frames are named" {
	local aggregate=88020000${STATIONS}8000${MACS}0028$SNAP${UDP4}0000${MACS}003caaaa0300000086dd$UDP6
	pcap 127 "$RADIOTAP$aggregate" "${RADIOTAP}88410000${STATIONS}00000100002000000000$UDP4" \
		"${RADIOTAP}80000000$STATIONS$SNAP$UDP4" >air.pcap
	run -0 --separate-stderr flows air.pcap
	equals "$output" "$FLOW6"$'\n'"$FLOW4"
	contains "$stderr" "1 802.11 frames are encrypted"
}

@test "gzip and zstd are read from files and pipes, in one member or several" {
	local file packer
	trace
	editcap -F pcapng trace.pcap trace.pcapng
	for file in trace.pcap trace.pcapng; do
		read_json $file --seed 1 >expected
		for packer in "gzip -1" "zstd -q"; do
			$packer <$file >packed
			read_json packed --seed 1 | cmp - expected
			{ head -c 100001 $file | $packer && tail -c +100002 $file | $packer; } |
				read_json - --seed 1 | cmp - expected
		done
	done
	holds "$(pcap 101 "$UDP4" "$UDP4" | gzip | "$BLOOMPLANE" --json ces replay -)" '[.flows[].packets] == [2]'
}

@test "a compressed file that is cut off gives the flows so far, and other packers are named" {
	local packer
	trace
	for packer in "gzip -1" "zstd -q"; do
		$packer <trace.pcap | head -c 300000 >short
		run -0 --separate-stderr read_json short --top 1
		holds "$output" '.cut_off and .totals.packets > 1000'
		contains "$stderr" "compressed data ends early"
	done
	printf '\3757zXZ\0' >trace.xz
	refused 1 "compressed with xz" xzcat -- read_json trace.xz
	seq 100 | gzip >text.gz
	refused 1 "not a pcap or pcapng file once it is decompressed" -- read_json text.gz
}

endless() { { pcap 1 && cat /dev/zero; } | read_json -; }

@test "what is endless, or expands without end, is refused with its limit" {
	refused 1 "not a pcap" -- read_json /dev/zero
	refused 1 "limit of 1000 in a row" -- endless
	# One frame of a mebibyte of zeros, 300 times.
	{ unhex 6553f100000000000010000000100000 && head -c 1M /dev/zero; } | zstd -q >frame.zst
	{ pcap 1 | zstd -q && for _ in {1..300}; do cat frame.zst; done; } >bomb.zst
	refused 1 "bomb.zst expands past the limit of 1000 times" -- read_json bomb.zst
	pcap 1 | zstd -q --long=30 >wide.zst
	refused 1 "limit of 128 MiB" -- read_json wide.zst
}

@test "damage after good packets keeps them, and is named" {
	{ pcap 101 "$UDP4" && head -c 1M /dev/zero; } >crashed.pcap
	run -0 --separate-stderr flows crashed.pcap
	equals "$output" "$FLOW4"
	contains "$stderr" "goes on with zeros"
	{ pcap 101 "$UDP4" && unhex 6553f100000000007000000070000000; } >long.pcap
	run -0 --separate-stderr flows long.pcap
	equals "$output" "$FLOW4"
	contains "$stderr" "limit of 1 MiB"
}

@test "the files of a rotated capture are read in the order of time, as one" {
	trace
	editcap -F pcap -c 9000 trace.pcap part
	gzip -1 part_00003*
	: >part_last
	# shellcheck disable=SC2046 # the names have no spaces
	run -0 --separate-stderr read_json $(printf '%s\n' part_* | sort -r) --seed 1
	equals "$output" "$(read_json trace.pcap --seed 1)"
	contains "$stderr" "part_last is empty"
	refused 1 "cannot open absent" -- read_json trace.pcap absent
}

# More than a pipe holds, so the reader has begun when this returns.
start_reading_a_pipe() {
	trace
	mkfifo pipe
	"$BLOOMPLANE" --json flow read - <pipe >result 2>messages 3>&- &
	reader=$!
	exec 7>pipe
	cat trace.pcap >&7
}

@test "Ctrl-C gives what was read, with what the writer had still to write" {
	start_reading_a_pipe
	kill -INT "$reader"
	tail -c 70 trace.pcap >&7
	exec 7>&-
	wait "$reader"
	holds "$(jq -c 'del(.flows)' result)" '.totals.packets == 100001 and (.cut_off | not)'
}

@test "a signal ends the reading of a pipe that stays open" {
	start_reading_a_pipe
	kill -TERM "$reader"
	wait "$reader"
	holds "$(jq -c 'del(.flows)' result)" '.totals.packets == 100000 and .cut_off'
	contains "$(<messages)" interrupted
}
