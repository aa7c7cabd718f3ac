// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/query.h"

#include <string.h>
#include <sys/param.h>

#include "include/mcast/snoop.h"
#include "loader/snoop/wire.h"

static const union ip_address all_ipv4_hosts = { .bytes = { [10] = 0xff, 0xff, 224, 0, 0, 1 } };
static const union ip_address all_ipv6_hosts = { .bytes = { 0xff, 0x02, [15] = 1 } };

static uint8_t *put_be16(uint8_t *at, uint16_t value)
{
	at[0] = value >> 8;
	at[1] = value;
	return at + 2;
}

static uint8_t *put_ethernet(uint8_t *at, const union ip_address *to, const uint8_t *mac,
			     uint16_t tag)
{
	bool ipv4 = address_is_ipv4(to);

	at = mempcpy(at, ipv4 ? "\x01\x00" : "\x33\x33", 2);
	*at++ = ipv4 ? 0x5e : to->bytes[12];
	*at++ = ipv4 ? to->bytes[13] & 0x7f : to->bytes[13];
	at = mempcpy(at, to->bytes + 14, 2);
	at = mempcpy(at, mac, ETH_ALEN);
	if (tag)
		at = put_be16(put_be16(at, ETH_P_8021Q), tag);
	return put_be16(at, ipv4 ? ETH_P_IP : ETH_P_IPV6);
}

/* What IGMPv3 and MLDv2 add: our timers, and the sources. */
static uint8_t *put_tail(uint8_t *at, const struct query *query)
{
	size_t size = address_is_ipv4(&query->source) ? 4 : sizeof(union ip_address);

	*at++ = query->robustness & QUERY_ROBUSTNESS_MASK;
	*at++ = time_encode(howmany(query->interval, NS_PER_S), SHORT_CODE);
	at = put_be16(at, query->source_count);
	for (unsigned int i = 0; i < query->source_count; i++)
		at = mempcpy(at, query->sources[i].bytes + sizeof(union ip_address) - size, size);
	return at;
}

static uint8_t *put_igmp(uint8_t *header, const struct query *query, const union ip_address *to)
{
	/* Network control, don't fragment, one hop, and Router Alert. */
	static const uint8_t start[24] = { 0x46, 0xc0, [6] = 0x40, 0, 1, IP_IGMP, [20] = 0x94, 4 };
	/* A time of 0 would make it an IGMPv1 query. */
	uint64_t response = MAX(query->response / IGMP_RESPONSE_UNIT, 1);
	uint8_t *body = mempcpy(header, start, sizeof(start));

	body[0] = IGMP_QUERY;
	body[1] =
		query->version == 3 ? time_encode(response, SHORT_CODE) : MIN(response, UINT8_MAX);

	uint8_t *end = mempcpy(body + 4, &query->group.words[3], 4);

	if (query->version == 3)
		end = put_tail(end, query);
	put_be16(body + 2, checksum_of(body, end - body, 0));

	put_be16(header + 2, end - header);
	memcpy(header + 12, &query->source.words[3], 4);
	memcpy(header + 16, &to->words[3], 4);
	put_be16(header + 10, checksum_of(header, sizeof(start), 0));
	return end;
}

static uint8_t *put_mld(uint8_t *header, const struct query *query, const union ip_address *to)
{
	static const uint8_t start[8] = { 0x60, [6] = IP_HOP_BY_HOP, 1 };
	static const uint8_t router_alert[8] = { IP_ICMPV6, 0, 5, 2, 0, 0, 1, 0 };
	uint64_t response = query->response / MLD_RESPONSE_UNIT;
	uint8_t *at = mempcpy(header, start, sizeof(start));

	at = mempcpy(at, &query->source, sizeof(query->source));
	at = mempcpy(at, to, sizeof(*to));

	uint8_t *body = mempcpy(at, router_alert, sizeof(router_alert));
	uint8_t *end = mempcpy(body + 8, &query->group, sizeof(query->group));

	body[0] = MLD_QUERY;
	put_be16(body + 4, query->version == 2 ? time_encode(response, LONG_CODE)
					       : MIN(response, UINT16_MAX));
	if (query->version == 2)
		end = put_tail(end, query);
	put_be16(body + 2,
		 checksum_of(body, end - body,
			     pseudo_header_sum(&query->source, to, end - body, IP_ICMPV6)));
	put_be16(header + 4, end - at);
	return end;
}

size_t query_build(const struct query *query, const uint8_t mac[ETH_ALEN], uint16_t tag,
		   uint8_t frame[QUERY_FRAME_MAX])
{
	bool ipv4 = address_is_ipv4(&query->source);
	const union ip_address *to = &query->group;

	if (address_is_unspecified(to))
		to = ipv4 ? &all_ipv4_hosts : &all_ipv6_hosts;
	memset(frame, 0, QUERY_FRAME_MAX);

	uint8_t *header = put_ethernet(frame, to, mac, tag);
	uint8_t *end = ipv4 ? put_igmp(header, query, to) : put_mld(header, query, to);

	return MAX(end - frame, ETH_ZLEN);
}
