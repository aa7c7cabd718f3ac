// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/linktype.h"

#include <pcap/pcap.h>
#include <stdio.h>

#include "loader/base/capture/wireless.h"

/* Raw IP as files number it, and as OpenBSD once wrote it. */
#define LINKTYPE_RAW 101
#define LINKTYPE_RAW_OPENBSD 14

#define PPP_ALL_STATIONS 0xff
#define CISCO_UNICAST 0x0f
#define CISCO_MULTICAST 0x8f

#define PPI_HEADER_SIZE 8
#define NFLOG_HEADER_SIZE 4
#define NFLOG_PAYLOAD 9
#define NFLOG_LINK_HEADER 16

static bool parse_typed(struct captured *captured, int type_at, int length)
{
	const uint8_t *header = frame_at(&captured->frame, 0, length);

	if (!header)
		return false;
	captured->packet.ethertype = load_be16(header + type_at);
	captured->packet.payload_offset = length;
	return true;
}

static void take_macs(struct captured *captured, const uint8_t *ethernet)
{
	captured->dst_mac = ethernet;
	captured->src_mac = ethernet + ETH_ALEN;
}

static bool parse_plain_ethernet(struct captured *captured)
{
	if (!parse_ethernet(&captured->frame, &captured->packet))
		return false;
	take_macs(captured, captured->frame.start);
	return true;
}

/* A cooked header has the sender's address only, after its length. */
static bool take_sender(struct captured *captured, int address_at)
{
	if (captured->frame.start[address_at - 1] == ETH_ALEN)
		captured->src_mac = captured->frame.start + address_at;
	return true;
}

static bool parse_cooked(struct captured *captured)
{
	return parse_typed(captured, 14, 16) && take_sender(captured, 6);
}

static bool parse_cooked_v2(struct captured *captured)
{
	return parse_typed(captured, 0, 20) && take_sender(captured, 12);
}

static bool parse_cisco_hdlc(struct captured *captured)
{
	return parse_typed(captured, 2, 4);
}

static bool parse_raw(struct captured *captured)
{
	return parse_bare_ip(&captured->frame, &captured->packet);
}

/* Attributes are in their writer's byte order, which their small types give away. */
static bool parse_nflog(struct captured *captured)
{
	const uint8_t *attribute;

	for (uint32_t at = NFLOG_HEADER_SIZE, length;
	     (attribute = frame_at(&captured->frame, at, 4)); at += (length + 3) & ~3U) {
		uint32_t type = attribute[2] ?: attribute[3];

		length = attribute[3] && attribute[2] == 0 ? load_be16(attribute)
							   : load_le16(attribute);
		if (length < 4)
			break;
		if (type == NFLOG_LINK_HEADER && length == 4 + ETH_HLEN &&
		    frame_at(&captured->frame, at, length))
			take_macs(captured, attribute + 4);
		if (type == NFLOG_PAYLOAD) {
			captured->packet.payload_offset = at + 4;
			return parse_raw(captured);
		}
	}
	return false;
}

/* Reached only for a PPI header that cannot be taken off. */
static bool parse_nothing(struct captured *captured UNUSED)
{
	return false;
}

/* The address family is in its writer's byte order, and each BSD has its own number for IPv6. */
static bool parse_loopback(struct captured *captured)
{
	struct packet *packet = &captured->packet;
	const __u8 *header = frame_at(&captured->frame, 0, 4);

	if (!header)
		return false;

	__u32 family = load_be32(header);

	if (!(family & 0xffff))
		family = __builtin_bswap32(family);
	packet->payload_offset = 4;
	if (family == 2)
		packet->ethertype = ETH_P_IP;
	else if (family == 24 || family == 28 || family == 30)
		packet->ethertype = ETH_P_IPV6;
	else
		packet->ethertype = family > ETH_P_802_3_MIN ? family : ETHERTYPE_UNKNOWN;
	return true;
}

/* The address and control bytes may be left out. */
static bool parse_ppp_link(struct captured *captured)
{
	struct packet *packet = &captured->packet;
	const __u8 *header = frame_at(&captured->frame, 0, 4);

	if (!header)
		return false;
	if (header[0] == CISCO_UNICAST || header[0] == CISCO_MULTICAST)
		return parse_cisco_hdlc(captured);
	packet->ethertype = ETHERTYPE_PPP;
	packet->payload_offset = header[0] == PPP_ALL_STATIONS ? 2 : 0;
	return true;
}

static bool parse_pppoe_link(struct captured *captured)
{
	captured->packet.ethertype = ETH_P_PPP_SES;
	return true;
}

static const struct link_type link_types[] = {
	{ DLT_EN10MB, parse_plain_ethernet, false },
	{ DLT_LINUX_SLL, parse_cooked, false },
	{ DLT_LINUX_SLL2, parse_cooked_v2, false },
	{ DLT_RAW, parse_raw, false },
	{ DLT_IPV4, parse_raw, false },
	{ DLT_IPV6, parse_raw, false },
	{ DLT_NULL, parse_loopback, true },
	{ DLT_LOOP, parse_loopback, true },
	{ DLT_PPP, parse_ppp_link, true },
	{ DLT_PPP_SERIAL, parse_ppp_link, true },
	{ DLT_PPP_ETHER, parse_pppoe_link, false },
	{ DLT_C_HDLC, parse_cisco_hdlc, false },
	{ DLT_NFLOG, parse_nflog, true },
	{ DLT_PPI, parse_nothing, true },
	{ DLT_IEEE802_11, parse_wireless, false },
	{ DLT_IEEE802_11_RADIO, parse_radiotap, false },
	{ DLT_PRISM_HEADER, parse_prism, false },
	{ DLT_IEEE802_11_RADIO_AVS, parse_prism, false },
};

const struct link_type *link_type_find(int number)
{
	if (number == LINKTYPE_RAW || number == LINKTYPE_RAW_OPENBSD)
		number = DLT_RAW;
	for (size_t i = 0; i < ARRAY_SIZE(link_types); i++)
		if (link_types[i].number == number)
			return &link_types[i];
	return NULL;
}

struct formatted link_type_name(int number)
{
	const char *name = pcap_datalink_val_to_name(number);
	struct formatted result;

	if (name)
		snprintf(result.text, sizeof(result.text), "%s (%d, %.32s)", name, number,
			 pcap_datalink_val_to_description_or_dlt(number));
	else
		snprintf(result.text, sizeof(result.text), "%d", number);
	return result;
}

static const struct link_type *unwrap_ppi(const struct link_type *ppi, struct captured *captured)
{
	const uint8_t *header = frame_at(&captured->frame, 0, PPI_HEADER_SIZE);
	const struct link_type *inner = header ? link_type_find(load_le16(header + 4)) : NULL;

	if (!inner || !frame_at(&captured->frame, 0, load_le16(header + 2)))
		return ppi;
	captured->frame.start += load_le16(header + 2);
	captured->packet.frame_length -= load_le16(header + 2);
	return inner;
}

/* libpcap's filters do not look into an aggregate. */
static const struct link_type subframe = { DLT_IEEE802_11, parse_subframe, true };

const struct link_type *link_type_parse(const struct link_type *link, struct captured *captured)
{
	struct packet *packet = &captured->packet;

	if (link->number == DLT_EN10MB && packet_parse_common(&captured->frame, packet)) {
		take_macs(captured, captured->frame.start);
		return link;
	}
	if (link->number == DLT_PPI)
		link = unwrap_ppi(link, captured);
	packet->truncated = !link->parse(captured) || !parse_payload(&captured->frame, packet);
	return captured->next_subframe ? &subframe : link;
}

const struct link_type *link_type_parse_next(struct captured *captured)
{
	captured->packet = (struct packet){ .frame_length = captured->packet.frame_length };
	return link_type_parse(&subframe, captured);
}
