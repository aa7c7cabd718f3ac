// SPDX-License-Identifier: GPL-2.0-or-later
/* The packet parser behind every link type. The first byte of an input picks the link. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/capture/linktype.c"
#include "loader/base/capture/wireless.c"
#include "tests/support/hex.c"
#include "tests/support/packet_fixtures.c"
/* NOLINTEND(bugprone-suspicious-include) */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

/* Now and then it starts again from a fixture, so that a short run reaches the inner layers. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed)
{
	if (seed % 64)
		return LLVMFuzzerMutate(data, size, max_size);

	const char *fixture = packet_fixtures[seed / 64 % (ARRAY_SIZE(packet_fixtures) - 1)].hex;
	g_autofree char *hex = g_strconcat("00" FIXTURE_MACS, fixture, NULL);
	g_autoptr(GByteArray) input = bytes_from_hex(hex);

	size = MIN(input->len, max_size);
	memcpy(data, input->data, size);
	return size;
}

static void check(const struct packet *packet, size_t length)
{
	if (!packet->ip_version) {
		assert(!packet->sport && !packet->dport && !packet->ip_length);
		return;
	}

	size_t header = packet->ip_version == 4 ? IPV4_HEADER_SIZE : IPV6_HEADER_SIZE;
	size_t end = MIN(length, packet->ip_offset + packet->ip_length);

	assert(packet->ip_offset >= packet->payload_offset);
	assert(packet->ip_offset + header <= end);
	assert(packet->transport_offset >= packet->ip_offset + header);
	assert(packet->fragment || !packet->later_fragment);
	if (packet->sport || packet->dport)
		assert(!packet->later_fragment && packet->transport_offset + 4U <= end);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (!size)
		return 0;

	struct captured captured = { .frame = { data + 1, data + size },
				     .packet.frame_length = size - 1 };

	link_type_parse(&link_types[*data % ARRAY_SIZE(link_types)], &captured);
	do {
		check(&captured.packet, captured.frame.end - captured.frame.start);
		assert(!captured.src_mac || captured.src_mac + ETH_ALEN <= captured.frame.end);
		assert(!captured.dst_mac || captured.dst_mac + ETH_ALEN <= captured.frame.end);
	} while (captured.next_subframe && link_type_parse_next(&captured));
	return 0;
}
