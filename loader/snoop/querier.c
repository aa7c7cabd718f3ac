// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/querier.h"

#include <string.h>
#include <sys/param.h>

/* Hosts that joined before we listened get their streams within this time. */
#define GREETING_RESPONSE (200 * NS_PER_MS)
#define GREETING_INTERVAL NS_PER_S

/*
 * The lowest address wins the election, and a real router should. So the IPv6 source is near the
 * top of fe80::/64, and 0.0.0.0 stands for no candidate at all (RFC 4541 2.1.1).
 */
static union ip_address own_address(const struct querier *querier, bool standing)
{
	union ip_address address = { .words = { bpf_htonl(0xfe800000), 0, UINT32_MAX,
						bpf_htonl(querier->identity) } };

	if (querier->family == FAMILY_IPV4)
		address_set_ipv4(&address, standing ? querier->settings->querier_address : 0);
	return address;
}

bool querier_is_elected(const struct querier *querier)
{
	return querier->settings->querier && !querier->rival.until;
}

static bool beats(const union ip_address *a, const union ip_address *b)
{
	return !address_is_unspecified(a) &&
	       (address_is_unspecified(b) || memcmp(a, b, sizeof(*a)) < 0);
}

void querier_greet(struct querier *querier, uint64_t slots, uint64_t now)
{
	querier->newcomers |= slots;
	querier->greetings_left = querier->settings->robustness;
	querier->next_greeting = now;
	querier->next_query = MIN(querier->next_query, now + querier->settings->query_interval);
}

/* A rival's timers replace ours, as far as it tells them: RFC 3376 4.1.6 and 4.1.7. */
uint64_t querier_hear(struct querier *querier, const struct message *query, uint64_t now)
{
	const struct snoop_settings *settings = querier->settings;
	union ip_address leader =
		querier->rival.until ? querier->rival.address : own_address(querier, true);
	uint64_t silence = (query->robustness ?: settings->robustness) *
			   (query->interval ?: settings->query_interval);
	uint64_t response = query->response ?: snoop_query_response(settings);
	bool unopposed = !settings->querier && !querier->rival.until;

	if (unopposed || beats(&query->source, &leader) ||
	    (querier->rival.until && address_equal(&query->source, &leader))) {
		querier->rival.address = query->source;
		querier->rival.until = now + silence + response / 2;
		querier->rival.membership_timeout = silence + response;
		querier->rival.version = query->version;
		querier->newcomers = 0;
	}
	return silence + response / 2;
}

uint64_t querier_membership_timeout(const struct querier *querier)
{
	const struct snoop_settings *settings = querier->settings;

	if (querier->rival.until)
		return MAX(querier->rival.membership_timeout, settings->membership_timeout);
	return settings->membership_timeout
		       ?: settings->robustness * settings->query_interval +
				  snoop_query_response(settings);
}

uint64_t querier_due(const struct querier *querier)
{
	uint64_t due = querier->rival.until ?: querier->next_query;

	return querier->newcomers ? MIN(due, querier->next_greeting) : due;
}

static struct query make_query(const struct querier *querier, uint64_t response)
{
	const struct snoop_settings *settings = querier->settings;
	bool ipv4 = querier->family == FAMILY_IPV4;
	unsigned int version = ipv4 ? settings->igmp_version : settings->mld_version;

	if (querier->rival.until)
		version = MIN(version, MAX(querier->rival.version, ipv4 ? 2U : 1U));
	return (struct query){
		.source = own_address(querier, querier_is_elected(querier)),
		.response = response,
		.interval = settings->query_interval,
		.version = version,
		.robustness = settings->robustness,
	};
}

static uint64_t poll_greeting(struct querier *querier, uint64_t now, struct query *query)
{
	const struct snoop_settings *settings = querier->settings;
	uint64_t slots = querier->newcomers;

	*query = make_query(querier, MIN(GREETING_RESPONSE, snoop_query_response(settings)));
	querier->next_greeting = now + MIN(GREETING_INTERVAL, settings->query_interval / 2);
	if (!--querier->greetings_left)
		querier->newcomers = 0;
	return slots;
}

uint64_t querier_poll(struct querier *querier, uint64_t now, struct query *query)
{
	const struct snoop_settings *settings = querier->settings;
	uint64_t slots = 0;

	/* Members have little time left when a rival is found gone, so they get a greeting. */
	if (querier->rival.until && querier->rival.until <= now) {
		querier->rival.until = 0;
		querier->next_query = NEVER;
		querier_greet(querier, EVERY_SLOT, now);
	}
	if (querier->newcomers && querier->next_greeting <= now) {
		slots = poll_greeting(querier, now, query);
	} else if (!querier->rival.until && querier->next_query <= now) {
		*query = make_query(querier, snoop_query_response(settings));
		querier->next_query = now + settings->query_interval;
		slots = EVERY_SLOT;
	}
	return settings->querier ? slots : 0;
}

struct query querier_last_member_query(const struct querier *querier, const union ip_address *group)
{
	struct query query = make_query(querier, querier->settings->last_member_interval);

	query.group = *group;
	return query;
}
