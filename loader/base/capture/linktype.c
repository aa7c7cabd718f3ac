// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/linktype.h"

#include <pcap/pcap.h>
#include <stdio.h>

/* Raw IP as files number it, and as OpenBSD once wrote it. */
#define LINKTYPE_RAW 101
#define LINKTYPE_RAW_OPENBSD 14

#define PPP_ALL_STATIONS 0xff
#define CISCO_UNICAST 0x0f
#define CISCO_MULTICAST 0x8f

static bool parse_typed(const struct frame *frame, struct packet *packet, int type_at, int length)
{
	if (frame->end - frame->start < length)
		return false;
	packet->ethertype = load_be16(frame->start + type_at);
	packet->payload_offset = length;
	return true;
}

static bool parse_plain_ethernet(const struct frame *frame, struct packet *packet)
{
	return parse_ethernet(frame, packet);
}

static bool parse_cooked(const struct frame *frame, struct packet *packet)
{
	return parse_typed(frame, packet, 14, 16);
}

static bool parse_cooked_v2(const struct frame *frame, struct packet *packet)
{
	return parse_typed(frame, packet, 0, 20);
}

static bool parse_cisco_hdlc(const struct frame *frame, struct packet *packet)
{
	return parse_typed(frame, packet, 2, 4);
}

static bool parse_raw(const struct frame *frame, struct packet *packet)
{
	return parse_bare_ip(frame, packet);
}

/* The address family is in its writer's byte order, and each BSD has its own number for IPv6. */
static bool parse_loopback(const struct frame *frame, struct packet *packet)
{
	const __u8 *header = frame_at(frame, 0, 4);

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
static bool parse_ppp_link(const struct frame *frame, struct packet *packet)
{
	const __u8 *header = frame_at(frame, 0, 4);

	if (!header)
		return false;
	if (header[0] == CISCO_UNICAST || header[0] == CISCO_MULTICAST)
		return parse_cisco_hdlc(frame, packet);
	packet->ethertype = ETHERTYPE_PPP;
	packet->payload_offset = header[0] == PPP_ALL_STATIONS ? 2 : 0;
	return true;
}

static bool parse_pppoe_link(const struct frame *frame UNUSED, struct packet *packet)
{
	packet->ethertype = ETH_P_PPP_SES;
	return true;
}

static const struct link_type link_types[] = {
	{ DLT_EN10MB, parse_plain_ethernet },
	{ DLT_LINUX_SLL, parse_cooked },
	{ DLT_LINUX_SLL2, parse_cooked_v2 },
	{ DLT_RAW, parse_raw },
	{ LINKTYPE_RAW, parse_raw },
	{ LINKTYPE_RAW_OPENBSD, parse_raw },
	{ DLT_IPV4, parse_raw },
	{ DLT_IPV6, parse_raw },
	{ DLT_NULL, parse_loopback },
	{ DLT_LOOP, parse_loopback },
	{ DLT_PPP, parse_ppp_link },
	{ DLT_PPP_SERIAL, parse_ppp_link },
	{ DLT_PPP_ETHER, parse_pppoe_link },
	{ DLT_C_HDLC, parse_cisco_hdlc },
};

const struct link_type *link_type_find(int number)
{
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

void link_type_parse(const struct link_type *link, const struct frame *frame, struct packet *packet)
{
	if (link->parse == parse_plain_ethernet)
		packet_parse(frame, false, packet);
	else
		packet->truncated = !link->parse(frame, packet) || !parse_payload(frame, packet);
}
