// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/message.h"

#include <string.h>

#include "include/mcast/snoop.h"
#include "loader/snoop/wire.h"

#define HEADER_SIZE 8
#define RECORD_HEADER_SIZE 4
#define QUERY_TAIL_SIZE 4
#define PIM_HEADER_SIZE 4
#define PIM_OPTION_HOLDTIME 1
#define PIM_DEFAULT_HOLDTIME (105 * NS_PER_S)
#define PIM_FOREVER 0xffff
#define ADVERTISEMENTS_MISSED 3
#define DEFAULT_ADVERTISEMENT_SECONDS 20

/* What follows the IP headers, less any padding of the frame. */
struct body {
	const uint8_t *bytes;
	size_t length;
};

static size_t address_size(enum family family)
{
	return family == FAMILY_IPV4 ? 4 : 16;
}

/* Where the group stands in a query or an older report, which end after it. */
static size_t group_offset(const struct message *message)
{
	return message->family == FAMILY_IPV4 ? 4 : 8;
}

/* False for IPv6 that looks like our form of IPv4: MLD must not speak for IPv4 groups. */
static bool read_address(enum family family, const uint8_t *bytes, union ip_address *address)
{
	address_set_ipv4(address, 0);
	memcpy(address->bytes + sizeof(*address) - address_size(family), bytes,
	       address_size(family));
	return family_of(address) == family;
}

static bool read_group(struct body body, struct message *message)
{
	return body.length >= group_offset(message) + address_size(message->family) &&
	       read_address(message->family, body.bytes + group_offset(message), &message->group);
}

static enum message_kind parse_old_report(struct body body, unsigned int version,
					  enum record_type type, struct message *message)
{
	if (!read_group(body, message) || !address_is_multicast(&message->group))
		return MESSAGE_MALFORMED;
	message->version = version;
	message->implied_type = type;
	message->records_left = 1;
	return MESSAGE_REPORT;
}

static size_t record_size(const struct message *message, const uint8_t *record)
{
	return RECORD_HEADER_SIZE + (1 + load_be16(record + 2)) * address_size(message->family) +
	       record[1] * 4;
}

static enum message_kind parse_records(struct body body, unsigned int version,
				       struct message *message)
{
	size_t offset = HEADER_SIZE;

	if (body.length < HEADER_SIZE)
		return MESSAGE_MALFORMED;

	unsigned int count = load_be16(body.bytes + 6);

	for (unsigned int i = 0; i < count; i++) {
		if (body.length - offset < RECORD_HEADER_SIZE)
			return MESSAGE_MALFORMED;
		offset += record_size(message, body.bytes + offset);
		if (offset > body.length)
			return MESSAGE_MALFORMED;
	}
	message->version = version;
	message->records = body.bytes + HEADER_SIZE;
	message->records_left = count;
	return MESSAGE_REPORT;
}

bool message_next_record(struct message *message, struct group_record *record)
{
	if (message->records_left && !message->records) {
		*record = (struct group_record){ message->group, 0, message->implied_type, NULL };
		message->records_left = 0;
		return true;
	}
	while (message->records_left) {
		const uint8_t *bytes = message->records;

		message->records += record_size(message, bytes);
		message->records_left--;
		record->type = bytes[0];
		record->sources = load_be16(bytes + 2);
		record->source_bytes = bytes + RECORD_HEADER_SIZE + address_size(message->family);
		if (read_address(message->family, bytes + RECORD_HEADER_SIZE, &record->group) &&
		    address_is_multicast(&record->group))
			return true;
	}
	return false;
}

bool record_next_source(const struct group_record *record, unsigned int *index,
			union ip_address *source)
{
	enum family family = family_of(&record->group);

	while (*index < record->sources)
		if (read_address(family, record->source_bytes + (*index)++ * address_size(family),
				 source) &&
		    !address_is_unspecified(source) && !address_is_multicast(source))
			return true;
	return false;
}

static void read_response_time(struct body body, bool coded, struct message *message)
{
	bool ipv4 = message->family == FAMILY_IPV4;
	uint32_t code = ipv4 ? body.bytes[1] : load_be16(body.bytes + 4);

	if (coded)
		code = time_decode(code, ipv4 ? SHORT_CODE : LONG_CODE);
	message->response = code * (ipv4 ? IGMP_RESPONSE_UNIT : MLD_RESPONSE_UNIT);
}

/* Its length tells a query's version: RFC 3376 7.1, RFC 3810 8.1. */
static enum message_kind parse_query(struct body body, struct message *message)
{
	size_t old_size = group_offset(message) + address_size(message->family);
	bool ipv4 = message->family == FAMILY_IPV4;

	if (!read_group(body, message))
		return MESSAGE_MALFORMED;
	message->general = address_is_unspecified(&message->group);
	read_response_time(body, body.length > old_size, message);
	if (body.length == old_size) {
		message->version = ipv4 && message->response ? 2 : 1;
		message->general |= ipv4 && message->version == 1;
		return MESSAGE_QUERY;
	}
	if (body.length < old_size + QUERY_TAIL_SIZE)
		return MESSAGE_MALFORMED;

	const uint8_t *tail = body.bytes + old_size;
	size_t sources = load_be16(tail + 2);

	if (body.length < old_size + QUERY_TAIL_SIZE + sources * address_size(message->family) ||
	    (message->general && sources))
		return MESSAGE_MALFORMED;
	message->version = ipv4 ? 3 : 2;
	message->robustness = tail[0] & QUERY_ROBUSTNESS_MASK;
	message->interval = time_decode(tail[1], SHORT_CODE) * NS_PER_S;
	return MESSAGE_QUERY;
}

static enum message_kind parse_advertisement(struct body body, struct message *message)
{
	if (body.length < HEADER_SIZE)
		return MESSAGE_MALFORMED;
	message->holdtime =
		ADVERTISEMENTS_MISSED * (body.bytes[1] ?: DEFAULT_ADVERTISEMENT_SECONDS) * NS_PER_S;
	return MESSAGE_HELLO;
}

static enum message_kind parse_pim(struct body body, struct message *message)
{
	if (body.bytes[0] != PIM_HELLO)
		return MESSAGE_OTHER;
	message->holdtime = PIM_DEFAULT_HOLDTIME;

	for (size_t offset = PIM_HEADER_SIZE; offset + 4 <= body.length;) {
		const uint8_t *option = body.bytes + offset;
		size_t length = load_be16(option + 2);

		offset += 4 + length;
		if (offset > body.length)
			return MESSAGE_MALFORMED;
		if (load_be16(option) != PIM_OPTION_HOLDTIME || length != 2)
			continue;

		uint16_t seconds = load_be16(option + 4);

		message->holdtime = seconds == PIM_FOREVER ? UINT64_MAX : seconds * NS_PER_S;
	}
	return MESSAGE_HELLO;
}

static enum message_kind parse_igmp(struct body body, struct message *message)
{
	switch (body.bytes[0]) {
	case IGMP_QUERY:
		return parse_query(body, message);
	case IGMP_V1_REPORT:
		return parse_old_report(body, 1, RECORD_IS_EXCLUDE, message);
	case IGMP_V2_REPORT:
		return parse_old_report(body, 2, RECORD_IS_EXCLUDE, message);
	case IGMP_V2_LEAVE:
		return parse_old_report(body, 2, RECORD_TO_INCLUDE, message);
	case IGMP_V3_REPORT:
		return parse_records(body, 3, message);
	case IGMP_ROUTER_ADVERTISEMENT:
		return parse_advertisement(body, message);
	default:
		return MESSAGE_OTHER;
	}
}

static enum message_kind parse_mld(struct body body, struct message *message)
{
	switch (body.bytes[0]) {
	case MLD_QUERY:
		/* Hosts answer no other source, so to yield to one would starve them. */
		if (load_be16(message->source.bytes) >> 6 != 0xfe80 >> 6)
			return MESSAGE_MALFORMED;
		return parse_query(body, message);
	case MLD_V1_REPORT:
		return parse_old_report(body, 1, RECORD_IS_EXCLUDE, message);
	case MLD_V1_DONE:
		return parse_old_report(body, 1, RECORD_TO_INCLUDE, message);
	case MLD_V2_REPORT:
		return parse_records(body, 2, message);
	case MLD_ROUTER_ADVERTISEMENT:
		return parse_advertisement(body, message);
	default:
		return MESSAGE_OTHER;
	}
}

static bool checksums_hold(const uint8_t *frame, const struct packet *packet, struct body body)
{
	if (packet->ip_version == 6)
		return !checksum_of(body.bytes, body.length,
				    pseudo_header_sum(&packet->src, &packet->dst, body.length,
						      packet->protocol));
	return !checksum_of(frame + packet->ip_offset, packet->transport_offset - packet->ip_offset,
			    0) &&
	       !checksum_of(body.bytes, body.length, 0);
}

enum message_kind message_parse(const uint8_t *frame, size_t length, struct message *message)
{
	struct packet packet = {};

	packet_parse(&(struct frame){ frame, frame + length }, false, &packet);

	bool ipv4 = packet.ip_version == 4;

	*message = (struct message){ .family = ipv4 ? FAMILY_IPV4 : FAMILY_IPV6,
				     .source = packet.src };
	if (!packet_is_plain_ip(&packet) ||
	    (packet.protocol != IP_PIM && packet.protocol != (ipv4 ? IP_IGMP : IP_ICMPV6)))
		return MESSAGE_OTHER;

	size_t end = packet.ip_offset + packet.ip_length;

	if (packet.truncated || packet.fragment || end > length ||
	    end < packet.transport_offset + (size_t)PIM_HEADER_SIZE)
		return MESSAGE_MALFORMED;

	struct body body = { frame + packet.transport_offset, end - packet.transport_offset };

	if (!checksums_hold(frame, &packet, body))
		return MESSAGE_BAD_CHECKSUM;
	if (packet.protocol == IP_PIM)
		return parse_pim(body, message);
	return ipv4 ? parse_igmp(body, message) : parse_mld(body, message);
}
