// SPDX-License-Identifier: GPL-2.0-or-later
/* The packet parser behind every link type and tunnel. An input's first byte picks the link. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "include/flow/tunnel.h"

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/capture/linktype.c"
#include "loader/base/capture/wireless.c"
#include "tests/support/hex.c"
#include "tests/support/packet_fixtures.c"
/* NOLINTEND(bugprone-suspicious-include) */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

#define OUTER(protocol) "0800 45000000 00010000 40" protocol "0000 c6336401 c6336402"

/* Each ends where a fixture can follow, before an EtherType. */
static const char *const tunnels[] = {
	"",
	"",
	OUTER("11") "138812b5 00000000 08000000 00000100" FIXTURE_MACS,
	OUTER("11") "138817c1 00000000 01006558 00000100 01020300" FIXTURE_MACS,
	OUTER("2f") "b00088be 00000000 00000001 00000001 10000001 00000000" FIXTURE_MACS,
	OUTER("2f") "0000",
	"88b5 01000408 0000",
};

/* Now and then it starts again from a fixture, so that a short run reaches the inner layers. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed)
{
	if (seed % 64)
		return LLVMFuzzerMutate(data, size, max_size);

	const char *fixture = packet_fixtures[seed / 64 % (ARRAY_SIZE(packet_fixtures) - 1)].hex;
	const char *tunnel = tunnels[seed / 4096 % ARRAY_SIZE(tunnels)];
	g_autofree char *hex = g_strconcat("00" FIXTURE_MACS, tunnel, fixture, NULL);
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

static void enter_tunnels(const struct captured *captured)
{
	static struct flow_store store = { .params.decap = true };
	struct flow_visit visit = { .store = &store };
	struct tunnelled found;

	flow_describe(&visit, &captured->packet);
	for (int i = 0; i < FLOW_MAX_TUNNELS && flow_may_be_tunnel(&visit); i++) {
		tunnel_parse(&captured->frame, captured->packet.frame_length, &visit, &found);
		check(&found.inner, captured->frame.end - captured->frame.start);
		if (!flow_enter(&visit, &captured->frame, &found))
			break;
	}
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
		enter_tunnels(&captured);
		assert(!captured.src_mac || captured.src_mac + ETH_ALEN <= captured.frame.end);
		assert(!captured.dst_mac || captured.dst_mac + ETH_ALEN <= captured.frame.end);
	} while (captured.next_subframe && link_type_parse_next(&captured));
	return 0;
}
