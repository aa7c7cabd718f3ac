// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/wireless.h"

#define HEADER_SIZE 24
#define ADDRESSES_AT 4
#define FRAGMENT_AT 22

/* In the first byte: the version and type, and two bits of the subtype. */
#define KIND_MASK 0x0f
#define KIND_DATA 0x08
#define WITHOUT_BODY 0x40
#define WITH_QOS 0x80

#define TO_DS 0x01
#define FROM_DS 0x02
#define PROTECTED 0x40
#define WITH_HT_CONTROL 0x80
#define QOS_AGGREGATE 0x80

#define MESH_CONTROL_SIZE 6
#define MESH_ADDRESSES 0x03
#define AVS_MAGIC 0x8021100
#define PRISM_HEADER_SIZE 144

static bool is_snap(const struct frame *frame, uint32_t at)
{
	const uint8_t *llc = frame_at(frame, at, 4);

	return llc && load_be32(llc) >> 8 == LLC_SNAP;
}

/* Not every mesh station says that its frames have a mesh header, so we go by what follows. */
static bool find_body(struct captured *captured, uint32_t at)
{
	const uint8_t *mesh = frame_at(&captured->frame, at, 1);

	if (mesh && *mesh < MESH_ADDRESSES)
		at += MESH_CONTROL_SIZE + *mesh * ETH_ALEN;
	if (!is_snap(&captured->frame, at))
		return false;
	captured->packet.ethertype = ETH_P_802_2;
	captured->packet.payload_offset = at;
	return true;
}

bool parse_subframe(struct captured *captured)
{
	uint32_t at = captured->next_subframe;
	const uint8_t *header = frame_at(&captured->frame, at, ETH_HLEN);

	captured->next_subframe = 0;
	captured->packet.ethertype = ETHERTYPE_UNKNOWN;
	if (!header)
		return false;

	uint32_t next = at + ((ETH_HLEN + load_be16(header + 12) + 3) & ~3U);

	captured->dst_mac = header;
	captured->src_mac = header + ETH_ALEN;
	find_body(captured, at + ETH_HLEN);
	if (frame_at(&captured->frame, next, ETH_HLEN))
		captured->next_subframe = next;
	return true;
}

static void find_stations(struct captured *captured, const uint8_t *header)
{
	const uint8_t *first = header + ADDRESSES_AT, *second = first + ETH_ALEN;
	const uint8_t *third = second + ETH_ALEN, *fourth = header + HEADER_SIZE;
	bool to = header[1] & TO_DS, from = header[1] & FROM_DS;

	captured->dst_mac = to ? third : first;
	captured->src_mac = from ? to ? fourth : third : second;
}

static bool parse_frame(struct captured *captured, uint32_t at)
{
	const uint8_t *header = frame_at(&captured->frame, at, 2);

	captured->packet.ethertype = ETHERTYPE_UNKNOWN;
	if (!header || (header[0] & (KIND_MASK | WITHOUT_BODY)) != KIND_DATA)
		return header;

	bool qos = header[0] & WITH_QOS, relayed = header[1] & TO_DS && header[1] & FROM_DS;
	uint32_t qos_at = HEADER_SIZE + relayed * ETH_ALEN;
	uint32_t length = qos_at + (qos ? header[1] & WITH_HT_CONTROL ? 6 : 2 : 0);

	if (!frame_at(&captured->frame, at + length, 0))
		return false;
	find_stations(captured, header);
	captured->encrypted = header[1] & PROTECTED && !is_snap(&captured->frame, at + length);
	if (captured->encrypted || header[FRAGMENT_AT] & 0x0f)
		return true;
	if (qos && header[qos_at] & QOS_AGGREGATE) {
		captured->next_subframe = at + length;
		return parse_subframe(captured);
	}
	/* Some drivers pad the header to a multiple of four bytes. */
	if (!find_body(captured, at + length))
		find_body(captured, at + ((length + 3) & ~3U));
	return true;
}

bool parse_wireless(struct captured *captured)
{
	return parse_frame(captured, 0);
}

bool parse_radiotap(struct captured *captured)
{
	const uint8_t *header = frame_at(&captured->frame, 0, 4);

	return header && parse_frame(captured, load_le16(header + 2));
}

/* Files of the Prism type may hold AVS headers as well. */
bool parse_prism(struct captured *captured)
{
	const uint8_t *header = frame_at(&captured->frame, 0, 8);

	if (!header)
		return false;
	return parse_frame(captured, load_be32(header) >> 4 == AVS_MAGIC ? load_be32(header + 4)
									 : PRISM_HEADER_SIZE);
}
