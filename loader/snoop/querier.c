// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/querier.h"

#include <string.h>

/* Hosts that joined before we listened get their streams within this time. */
#define GREETING_RESPONSE (100 * NS_PER_MS)
#define GREETING_INTERVAL NS_PER_S

static __be32 own_ipv4(const struct querier *querier, unsigned int slot)
{
	const struct snoop_settings *settings = &querier->sw->settings;
	const struct snoop_port *port = &querier->sw->ports[slot];

	if (settings->querier_address || settings->ignore_bridge_address)
		return settings->querier_address;
	return port->bridge_vlan == querier->vlan ? port->bridge_address : 0;
}

/*
 * The lowest address wins the election, and a real router should. So the IPv6 source is near the
 * top of fe80::/64, and 0.0.0.0 stands for no candidate at all (RFC 4541 2.1.1).
 */
static union ip_address own_address(const struct querier *querier, unsigned int slot, bool standing)
{
	union ip_address address = { .words = { bpf_htonl(0xfe800000), 0, UINT32_MAX,
						bpf_htonl(querier->sw->identity) } };

	if (querier->family == FAMILY_IPV4)
		address_set_ipv4(&address, standing ? own_ipv4(querier, slot) : 0);
	return address;
}

static bool beats(const union ip_address *a, const union ip_address *b)
{
	return !address_is_unspecified(a) &&
	       (address_is_unspecified(b) || memcmp(a, b, sizeof(*a)) < 0);
}

void querier_init(struct querier *querier, const struct snoop_switch *sw, enum family family,
		  uint16_t vlan, uint64_t now)
{
	*querier = (struct querier){
		.sw = sw,
		.family = family,
		.vlan = vlan,
		.next_query = NEVER,
		.greetings = g_array_new(FALSE, FALSE, sizeof(struct greeting)),
		.rivals = g_array_new(FALSE, FALSE, sizeof(struct rival)),
	};
	querier_greet(querier, port_set_all(), now);
}

void querier_clear(struct querier *querier)
{
	g_clear_pointer(&querier->greetings, g_array_unref);
	g_clear_pointer(&querier->rivals, g_array_unref);
}

static struct greeting *greeting_at(const struct querier *querier, guint index)
{
	return &g_array_index(querier->greetings, struct greeting, index);
}

static struct rival *rival_at(const struct querier *querier, guint index)
{
	return &g_array_index(querier->rivals, struct rival, index);
}

/* Of the greetings that have at most so many queries left. */
static void stop_greeting(struct querier *querier, struct port_set slots, unsigned int most_left)
{
	for (guint i = querier->greetings->len; i-- > 0;) {
		struct greeting *greeting = greeting_at(querier, i);

		if (greeting->left <= most_left)
			greeting->slots = port_set_minus(greeting->slots, slots);
		if (port_set_is_empty(greeting->slots))
			g_array_remove_index(querier->greetings, i);
	}
}

/* Each newcomer has its own round, so a stream of them does not keep the earlier ones greeted. */
void querier_greet(struct querier *querier, struct port_set slots, uint64_t now)
{
	const struct snoop_settings *settings = &querier->sw->settings;
	struct greeting greeting = { slots, now, settings->robustness };

	stop_greeting(querier, slots, UINT_MAX);
	g_array_append_val(querier->greetings, greeting);
	querier->next_query = MIN(querier->next_query, now + settings->query_interval);
}

void querier_forget(struct querier *querier, struct port_set slots)
{
	for (guint i = 0; i < querier->rivals->len; i++)
		if (port_set_has(&slots, rival_at(querier, i)->slot))
			rival_at(querier, i)->until = 0;
}

static struct port_set reach_of(const struct querier *querier, unsigned int slot)
{
	return port_set_minus(port_set_all(), querier->sw->ports[slot].out_of_reach);
}

/* Returns the place of the rival in that port's reach, if `source` is to have it. */
static struct rival *hold_election(struct querier *querier, const union ip_address *source,
				   unsigned int slot, bool incumbent)
{
	const struct snoop_port *ports = querier->sw->ports;
	union ip_address own = own_address(querier, slot, true);

	for (guint i = 0; i < querier->rivals->len; i++) {
		struct rival *rival = rival_at(querier, i);

		if (port_set_equal(ports[rival->slot].out_of_reach, ports[slot].out_of_reach))
			return beats(&rival->address, source) ? NULL : rival;
	}
	if (querier->sw->settings.querier && !incumbent && !beats(source, &own))
		return NULL;
	g_array_set_size(querier->rivals, querier->rivals->len + 1);
	return rival_at(querier, querier->rivals->len - 1);
}

/* A rival's timers replace ours, as far as it tells them: RFC 3376 4.1.6 and 4.1.7. */
uint64_t querier_hear(struct querier *querier, const struct message *query, unsigned int slot,
		      bool incumbent, uint64_t now)
{
	const struct snoop_settings *settings = &querier->sw->settings;
	uint64_t silence = (query->robustness ?: settings->robustness) *
			   (query->interval ?: settings->query_interval);
	uint64_t response = query->response ?: snoop_query_response(settings);
	struct rival *rival = hold_election(querier, &query->source, slot, incumbent);

	if (rival)
		*rival = (struct rival){ query->source, now + silence + response / 2,
					 silence + response, slot, query->version };
	/* A first one still goes: the rival's query allows seconds, and may not reach every port.
	 */
	if (rival && !incumbent)
		stop_greeting(querier, reach_of(querier, slot), settings->robustness - 1);
	return silence + response / 2;
}

const struct rival *querier_rival_on(const struct querier *querier, unsigned int slot)
{
	const struct rival *slowest = NULL;

	for (guint i = 0; i < querier->rivals->len; i++) {
		const struct rival *rival = rival_at(querier, i);

		if (!port_set_has(&querier->sw->ports[rival->slot].out_of_reach, slot) &&
		    (!slowest || rival->membership_timeout > slowest->membership_timeout))
			slowest = rival;
	}
	return slowest;
}

uint64_t own_membership_timeout(const struct snoop_settings *settings)
{
	if (settings->membership_timeout)
		return settings->membership_timeout;
	return settings->robustness * settings->query_interval + snoop_query_response(settings);
}

uint64_t querier_membership_timeout(const struct querier *querier, unsigned int slot)
{
	const struct snoop_settings *settings = &querier->sw->settings;
	const struct rival *rival = querier_rival_on(querier, slot);

	return rival ? MAX(rival->membership_timeout, settings->membership_timeout)
		     : own_membership_timeout(settings);
}

uint64_t querier_longest_timeout(const struct querier *querier)
{
	uint64_t timeout = own_membership_timeout(&querier->sw->settings);

	for (guint i = 0; i < querier->rivals->len; i++)
		timeout = MAX(timeout, rival_at(querier, i)->membership_timeout);
	return timeout;
}

uint64_t querier_due(const struct querier *querier)
{
	uint64_t due = querier->next_query;

	for (guint i = 0; i < querier->rivals->len; i++)
		due = MIN(due, rival_at(querier, i)->until);
	for (guint i = 0; i < querier->greetings->len; i++)
		due = MIN(due, greeting_at(querier, i)->due);
	return due;
}

struct query querier_query(const struct querier *querier, unsigned int slot, uint64_t response)
{
	const struct snoop_settings *settings = &querier->sw->settings;
	const struct rival *rival = querier_rival_on(querier, slot);
	bool ipv4 = querier->family == FAMILY_IPV4;
	unsigned int version = ipv4 ? settings->igmp_version : settings->mld_version;

	return (struct query){
		.source = own_address(querier, slot, settings->querier && !rival),
		.response = response,
		.interval = settings->query_interval,
		/* IGMPv1 cannot ask for one group. */
		.version = MAX(rival ? MIN(version, rival->version) : version, ipv4 ? 2U : 1U),
		.robustness = settings->robustness,
	};
}

static struct port_set poll_greetings(struct querier *querier, uint64_t now)
{
	struct port_set slots = {};

	for (guint i = querier->greetings->len; i-- > 0;) {
		struct greeting *greeting = greeting_at(querier, i);

		if (greeting->due > now)
			continue;
		slots = port_set_or(slots, greeting->slots);
		greeting->due =
			now + MIN(GREETING_INTERVAL, querier->sw->settings.query_interval / 2);
		if (!--greeting->left)
			g_array_remove_index(querier->greetings, i);
	}
	return slots;
}

struct port_set querier_poll(struct querier *querier, uint64_t now, uint64_t *response)
{
	const struct snoop_settings *settings = &querier->sw->settings;

	/* Members have little time left when a rival is found gone, so they get a greeting. */
	for (guint i = querier->rivals->len; i-- > 0;) {
		if (rival_at(querier, i)->until <= now) {
			querier_greet(querier, reach_of(querier, rival_at(querier, i)->slot), now);
			g_array_remove_index(querier->rivals, i);
		}
	}

	struct port_set slots = poll_greetings(querier, now);

	*response = MIN(GREETING_RESPONSE, snoop_query_response(settings));
	if (port_set_is_empty(slots) && querier->next_query <= now) {
		slots = port_set_all();
		for (guint i = 0; i < querier->rivals->len; i++)
			slots = port_set_minus(slots,
					       reach_of(querier, rival_at(querier, i)->slot));
		*response = snoop_query_response(settings);
		querier->next_query = now + settings->query_interval;
	}
	return settings->querier ? slots : (struct port_set){};
}
