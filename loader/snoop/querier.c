// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/querier.h"

#include <string.h>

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

static bool beats(const union ip_address *a, const union ip_address *b)
{
	return !address_is_unspecified(a) &&
	       (address_is_unspecified(b) || memcmp(a, b, sizeof(*a)) < 0);
}

void querier_init(struct querier *querier, const struct snoop_settings *settings,
		  enum family family, uint32_t identity, uint64_t now)
{
	*querier = (struct querier){
		.settings = settings,
		.family = family,
		.identity = identity,
		.next_query = NEVER,
		.rivals = g_array_sized_new(FALSE, FALSE, sizeof(struct rival), 1),
	};
	querier_greet(querier, EVERY_SLOT, now);
}

void querier_clear(struct querier *querier)
{
	g_clear_pointer(&querier->rivals, g_array_unref);
}

void querier_greet(struct querier *querier, uint64_t slots, uint64_t now)
{
	querier->newcomers |= slots;
	querier->greetings_left = querier->settings->robustness;
	querier->next_greeting = now;
	querier->next_query = MIN(querier->next_query, now + querier->settings->query_interval);
}

static struct rival *rival_at(const struct querier *querier, guint index)
{
	return &g_array_index(querier->rivals, struct rival, index);
}

/* Returns the place of the rival on these slots, if `source` is to have it. */
static struct rival *hold_election(struct querier *querier, const union ip_address *source,
				   uint64_t slots)
{
	union ip_address own = own_address(querier, true);

	for (guint i = 0; i < querier->rivals->len; i++)
		if (rival_at(querier, i)->slots == slots)
			return beats(&rival_at(querier, i)->address, source) ? NULL
									     : rival_at(querier, i);
	if (querier->settings->querier && !beats(source, &own))
		return NULL;
	g_array_set_size(querier->rivals, querier->rivals->len + 1);
	return rival_at(querier, querier->rivals->len - 1);
}

/* A rival's timers replace ours, as far as it tells them: RFC 3376 4.1.6 and 4.1.7. */
uint64_t querier_hear(struct querier *querier, const struct message *query, uint64_t slots,
		      uint64_t now)
{
	const struct snoop_settings *settings = querier->settings;
	uint64_t silence = (query->robustness ?: settings->robustness) *
			   (query->interval ?: settings->query_interval);
	uint64_t response = query->response ?: snoop_query_response(settings);
	struct rival *rival = hold_election(querier, &query->source, slots);

	if (rival) {
		*rival = (struct rival){ query->source, slots, now + silence + response / 2,
					 silence + response, query->version };
		querier->newcomers &= ~slots;
	}
	return silence + response / 2;
}

uint64_t querier_yielded(const struct querier *querier)
{
	uint64_t slots = 0;

	for (guint i = 0; i < querier->rivals->len; i++)
		slots |= rival_at(querier, i)->slots;
	return slots;
}

uint64_t own_membership_timeout(const struct snoop_settings *settings)
{
	if (settings->membership_timeout)
		return settings->membership_timeout;
	return settings->robustness * settings->query_interval + snoop_query_response(settings);
}

uint64_t querier_membership_timeout(const struct querier *querier, uint64_t slots)
{
	uint64_t timeout = slots & ~querier_yielded(querier)
				   ? own_membership_timeout(querier->settings)
				   : querier->settings->membership_timeout;

	for (guint i = 0; i < querier->rivals->len; i++)
		if (rival_at(querier, i)->slots & slots)
			timeout = MAX(timeout, rival_at(querier, i)->membership_timeout);
	return timeout;
}

uint64_t querier_due(const struct querier *querier)
{
	uint64_t due = querier->next_query;

	for (guint i = 0; i < querier->rivals->len; i++)
		due = MIN(due, rival_at(querier, i)->until);
	return querier->newcomers ? MIN(due, querier->next_greeting) : due;
}

static struct query make_query(const struct querier *querier, uint64_t slots, uint64_t response)
{
	const struct snoop_settings *settings = querier->settings;
	bool ipv4 = querier->family == FAMILY_IPV4;
	unsigned int version = ipv4 ? settings->igmp_version : settings->mld_version;

	for (guint i = 0; i < querier->rivals->len; i++)
		if (rival_at(querier, i)->slots & slots)
			version = MIN(version, rival_at(querier, i)->version);
	return (struct query){
		.source = own_address(querier,
				      settings->querier && !(slots & querier_yielded(querier))),
		.response = response,
		.interval = settings->query_interval,
		/* IGMPv1 cannot ask for one group. */
		.version = MAX(version, ipv4 ? 2U : 1U),
		.robustness = settings->robustness,
	};
}

static uint64_t poll_greeting(struct querier *querier, uint64_t now, struct query *query)
{
	const struct snoop_settings *settings = querier->settings;
	uint64_t slots = querier->newcomers;

	*query = make_query(querier, slots, MIN(GREETING_RESPONSE, snoop_query_response(settings)));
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
	for (guint i = querier->rivals->len; i-- > 0;) {
		if (rival_at(querier, i)->until <= now) {
			querier_greet(querier, rival_at(querier, i)->slots, now);
			g_array_remove_index(querier->rivals, i);
		}
	}
	if (querier->newcomers && querier->next_greeting <= now) {
		slots = poll_greeting(querier, now, query);
	} else if (querier->next_query <= now) {
		slots = ~querier_yielded(querier);
		*query = make_query(querier, slots, snoop_query_response(settings));
		querier->next_query = now + settings->query_interval;
	}
	return settings->querier ? slots : 0;
}

struct query querier_last_member_query(const struct querier *querier, const union ip_address *group,
				       unsigned int slot)
{
	struct query query =
		make_query(querier, SLOT_BIT(slot), querier->settings->last_member_interval);

	query.group = *group;
	return query;
}
