// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The IGMP and MLD parser, and the state machine behind it. Chance seldom finds a checksum, so each
 * input is tried as a whole frame and also as the body of a frame that is otherwise right.
 */
/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/snoop/interest.c"
#include "loader/snoop/members.c"
#include "loader/snoop/message.c"
#include "loader/snoop/querier.c"
#include "loader/snoop/query.c"
#include "loader/snoop/snooper.c"
/* NOLINTEND(bugprone-suspicious-include) */

#define GROUP_LIMIT 100

/* No port here has rights. */
bool mcast_prefixes_allow(const struct mcast_prefixes *prefixes UNUSED,
			  const union ip_address *group UNUSED)
{
	abort();
}

static const struct snoop_settings settings = {
	.querier = true,
	.learn_routers = true,
	/* Short, as each input takes a second, so that members come and go. */
	.query_interval = 10 * NS_PER_S,
	.query_response = NS_PER_S,
	.last_member_interval = NS_PER_S,
	.robustness = 2,
	.igmp_version = 3,
	.mld_version = 2,
	.group_limit = GROUP_LIMIT,
};

static void check_output(const struct snooper *snooper)
{
	g_assert(snooper->members.ports[0].size <= GROUP_LIMIT);
	for (guint i = 0; i < snooper->changes->len; i++) {
		const struct mcast_change *change =
			&g_array_index(snooper->changes, struct mcast_change, i);

		g_assert(address_is_multicast(&change->group.address));
		g_assert(group_needs_join(&change->group.address));
	}
	for (guint i = 0; i < snooper->queries->len; i++) {
		uint8_t frame[QUERY_FRAME_MAX];
		size_t length = query_build(
			&g_array_index(snooper->queries, struct outgoing_query, i).query,
			(uint8_t[ETH_ALEN]){ 2 }, 0, frame);

		g_assert(message_parse(frame, length, &(struct message){}) == MESSAGE_QUERY);
	}
}

/* In memory of the exact size, so that ASan sees any read past the end. */
static uint8_t *wrap(const uint8_t *body, size_t size, bool ipv6, bool pim, size_t *length)
{
	static const union ip_address source = { .bytes = { 0xfe, 0x80, [15] = 1 } };
	size_t header_size = ipv6 ? 40 : 20;
	uint8_t protocol = pim ? IP_PIM : ipv6 ? IP_ICMPV6 : IP_IGMP;
	uint8_t *frame = g_malloc0(*length = ETH_HLEN + header_size + size);
	uint8_t *ip = put_be16(frame + 2 * ETH_ALEN, ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	uint8_t *copy = memcpy(ip + header_size, body, size);
	uint64_t sum = ipv6 ? pseudo_header_sum(&source, &(union ip_address){}, size, protocol) : 0;

	ip[0] = ipv6 ? 0x60 : 0x45;
	ip[ipv6 ? 6 : 9] = protocol;
	put_be16(ip + (ipv6 ? 4 : 2), size + (ipv6 ? 0 : header_size));
	memcpy(ip + (ipv6 ? 8 : 12), &source, ipv6 ? 16 : 4);
	if (!ipv6)
		put_be16(ip + 10, checksum_of(ip, header_size, 0));
	if (size >= 4) {
		put_be16(copy + 2, 0);
		put_be16(copy + 2, checksum_of(copy, size, sum));
	}
	return frame;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* One snooper hears them all, so that inputs meet the state that earlier ones left. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct learning_counters counters[BANK_SLOTS];
	static struct snooper snooper;
	static uint64_t now;
	/* The checksum's place is free to say what kind of frame it is. */
	uint8_t kind = size > 2 ? data[2] : 0;
	size_t length;
	g_autofree uint8_t *frame = wrap(data, size, kind & 1, kind & 2, &length);

	if (!now)
		snooper_init(&snooper, &settings, counters, 1, 1);
	now += NS_PER_S;
	snooper_hear(&snooper, 0, 0, data, size, now);
	snooper_hear(&snooper, 0, 0, frame, length, now);
	snooper_advance(&snooper, now, now);
	check_output(&snooper);
	g_array_set_size(snooper.changes, 0);
	g_array_set_size(snooper.queries, 0);
	return 0;
}
