// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/snooper.h"

/* An IGMPv1 host takes up to this long to answer, whatever the query asks. */
#define V1_RESPONSE (10 * NS_PER_S)
/* Linux rounds its delay up by two ticks, so an answer can come just after its time. */
#define LATE_ANSWER (50 * NS_PER_MS)
#define LONGEST_HOLDTIME (UINT16_MAX * NS_PER_S)

/* For one call of snooper_advance(), so that a join never waits long behind timers. */
#define MEMBER_TIMERS_AT_ONCE 1024
#define GENERAL_QUERIES_AT_ONCE 16

static void free_vlan(void *vlan)
{
	for (int family = 0; family < FAMILY_COUNT; family++)
		querier_clear(&((struct snoop_vlan *)vlan)->queriers[family]);
	g_free(vlan);
}

void snooper_init(struct snooper *snooper, const struct snoop_settings *settings,
		  struct learning_counters *counters, uint64_t seed, uint32_t identity)
{
	*snooper = (struct snooper){
		.settings = *settings,
		.counters = counters,
		.identity = identity,
		.vlans = g_hash_table_new_full(NULL, NULL, NULL, free_vlan),
		.changes = g_array_new(FALSE, FALSE, sizeof(struct mcast_change)),
		.queries = g_array_new(FALSE, FALSE, sizeof(struct outgoing_query)),
	};
	members_init(&snooper->members, seed);
}

void snooper_clear(struct snooper *snooper)
{
	members_clear(&snooper->members);
	g_clear_pointer(&snooper->vlans, g_hash_table_unref);
	g_clear_pointer(&snooper->changes, g_array_unref);
	g_clear_pointer(&snooper->queries, g_array_unref);
}

struct snoop_vlan *snooper_use_vlan(struct snooper *snooper, uint16_t id, uint64_t now)
{
	struct snoop_vlan *vlan = g_hash_table_lookup(snooper->vlans, GUINT_TO_POINTER(id));

	if (!vlan) {
		vlan = g_new0(struct snoop_vlan, 1);
		vlan->id = id;
		for (int family = 0; family < FAMILY_COUNT; family++)
			querier_init(&vlan->queriers[family], &snooper->settings, family,
				     snooper->identity, now);
		g_hash_table_insert(snooper->vlans, GUINT_TO_POINTER(id), vlan);
	}
	vlan->last_used = now;
	return vlan;
}

static struct querier *querier_for(struct snooper *snooper, const struct mcast_group *group,
				   uint64_t now)
{
	return &snooper_use_vlan(snooper, group->vlan, now)->queriers[family_of(&group->address)];
}

static void announce(struct snooper *snooper, const struct membership *key, bool joins)
{
	struct mcast_change change = { key->group, key->slot, ORIGIN_LEARNT, joins, {} };
	struct learning_counters *counters = &snooper->counters[key->slot];

	g_array_append_val(snooper->changes, change);
	*(joins ? &counters->joins : &counters->leaves) += 1;
}

static void end_membership(struct snooper *snooper, struct member *member)
{
	announce(snooper, &member->key, false);
	members_remove(&snooper->members, member);
}

static uint64_t timeout_of(struct snooper *snooper, const struct membership *key, uint64_t now)
{
	return querier_membership_timeout(querier_for(snooper, &key->group, now),
					  SLOT_BIT(key->slot));
}

static void join(struct snooper *snooper, const struct membership *key,
		 const struct message *report, uint64_t now)
{
	struct member *member = members_find(&snooper->members, key);
	bool is_v1 = report->family == FAMILY_IPV4 && report->version == 1;
	uint64_t due = now + timeout_of(snooper, key, now);

	if (is_v1)
		due += V1_RESPONSE - MIN(snoop_query_response(&snooper->settings), V1_RESPONSE);
	if (member) {
		members_schedule(&snooper->members, member, MAX(due, member->v1_until));
	} else if (snooper->members.counts[key->slot] < snooper_limit(snooper, key->slot)) {
		member = members_add(&snooper->members, key, due);
		announce(snooper, key, true);
	} else {
		snooper->counters[key->slot].joins_refused++;
		return;
	}
	member->leaving = false;
	member->can_be_silenced = report->version < (report->family == FAMILY_IPV4 ? 3 : 2);
	member->v1_until = is_v1 ? due : member->v1_until;
}

static void start_asking(struct snooper *snooper, struct member *member)
{
	member->leaving = true;
	member->queries_left = snooper->settings.robustness;
}

/* Unless the host `surely` wants no source, the port is asked even under fast leave. */
static void leave(struct snooper *snooper, const struct membership *key, bool surely, uint64_t now)
{
	struct member *member = members_find(&snooper->members, key);

	if (!member || member->v1_until > now)
		return;
	if (surely && (snooper->settings.fast_leave || snooper->ports[key->slot].fast_leave)) {
		end_membership(snooper, member);
	} else if (!member->leaving) {
		start_asking(snooper, member);
		members_schedule(&snooper->members, member, now);
	}
}

/* Sources are not filtered, so all that counts is whether the host wants any at all. */
static void take_record(struct snooper *snooper, const struct membership *key,
			const struct group_record *record, const struct message *report,
			uint64_t now)
{
	bool excludes = record->type == RECORD_IS_EXCLUDE || record->type == RECORD_TO_EXCLUDE;
	bool includes = record->type == RECORD_IS_INCLUDE || record->type == RECORD_TO_INCLUDE;

	if (excludes || (record->sources && (includes || record->type == RECORD_ALLOW)))
		join(snooper, key, report, now);
	else if (includes || (record->sources && record->type == RECORD_BLOCK))
		leave(snooper, key, includes, now);
}

static void take_report(struct snooper *snooper, unsigned int slot, uint16_t vlan,
			struct message *report, uint64_t now)
{
	snooper_use_vlan(snooper, vlan, now);
	for (struct group_record record; message_next_record(report, &record);) {
		struct membership key = { { .address = record.group, .vlan = vlan }, slot };

		if (group_needs_join(&record.group))
			take_record(snooper, &key, &record, report, now);
	}
}

static bool may_route(const struct snooper *snooper, unsigned int slot)
{
	return snooper->settings.learn_routers || snooper->ports[slot].router;
}

/* Never shortened: one router's goodbye says nothing of another behind the same port. */
static void hold_router(struct snooper *snooper, unsigned int slot, uint64_t until)
{
	snooper->router_until[slot] = MAX(snooper->router_until[slot], until);
}

/* A query from 0.0.0.0 is a switch's, not a router's: RFC 4541 2.1.1. */
static void take_query(struct snooper *snooper, unsigned int slot, uint16_t vlan,
		       const struct message *query, uint64_t now)
{
	struct querier *querier = &snooper_use_vlan(snooper, vlan, now)->queriers[query->family];
	uint64_t reached = ~snooper->ports[slot].out_of_reach;

	if (query->general && !address_is_unspecified(&query->source))
		hold_router(snooper, slot, now + querier_hear(querier, query, reached, now));
}

unsigned int snooper_hear(struct snooper *snooper, unsigned int slot, uint16_t vlan,
			  const uint8_t *frame, size_t length, uint64_t now)
{
	struct message message;
	enum message_kind kind = message_parse(frame, length, &message);
	unsigned int records = message.records_left;

	if (kind == MESSAGE_REPORT)
		take_report(snooper, slot, vlan, &message, now);
	else if (kind == MESSAGE_QUERY && may_route(snooper, slot))
		take_query(snooper, slot, vlan, &message, now);
	else if (kind == MESSAGE_HELLO && may_route(snooper, slot))
		hold_router(snooper, slot, now + MIN(message.holdtime, LONGEST_HOLDTIME));
	snooper->counters[slot].malformed += kind == MESSAGE_MALFORMED;
	snooper->counters[slot].bad_checksums += kind == MESSAGE_BAD_CHECKSUM;
	return records;
}

static void ask(struct snooper *snooper, const struct query *query, uint16_t vlan, uint64_t slots)
{
	struct outgoing_query outgoing = { *query, slots, vlan };

	if (slots)
		g_array_append_val(snooper->queries, outgoing);
}

static void attend(struct snooper *snooper, struct member *member, uint64_t now)
{
	const struct mcast_group *group = &member->key.group;
	const struct querier *querier = querier_for(snooper, group, now);
	bool is_queried =
		snooper->settings.querier || querier_yielded(querier) & SLOT_BIT(member->key.slot);

	/* We keep reports from other hosts, but this host's, or a bridge's copies, get there. */
	if (!member->leaving && member->can_be_silenced && is_queried)
		start_asking(snooper, member);
	if (!member->leaving || !member->queries_left) {
		end_membership(snooper, member);
		return;
	}

	struct query query = querier_last_member_query(querier, &group->address, member->key.slot);

	ask(snooper, &query, group->vlan, SLOT_BIT(member->key.slot));
	member->queries_left--;
	members_schedule(&snooper->members, member,
			 now + query.response + (member->queries_left ? 0 : LATE_ANSWER));
}

static bool is_disused(const struct snoop_vlan *vlan, uint64_t now)
{
	uint64_t idle = now - vlan->last_used;

	return idle > querier_membership_timeout(&vlan->queriers[FAMILY_IPV4], EVERY_SLOT) +
			      querier_membership_timeout(&vlan->queriers[FAMILY_IPV6], EVERY_SLOT) +
			      V1_RESPONSE;
}

static void advance_queriers(struct snooper *snooper, uint64_t now)
{
	uint64_t routers = snooper_routers(snooper, now);
	guint enough = snooper->queries->len + GENERAL_QUERIES_AT_ONCE;
	struct snoop_vlan *vlan;
	GHashTableIter each;

	g_hash_table_iter_init(&each, snooper->vlans);
	while (snooper->queries->len < enough &&
	       g_hash_table_iter_next(&each, NULL, (void **)&vlan)) {
		if (is_disused(vlan, now)) {
			g_hash_table_iter_remove(&each);
			continue;
		}
		for (int family = 0; family < FAMILY_COUNT; family++) {
			struct querier *querier = &vlan->queriers[family];
			struct query query = {};
			uint64_t slots = querier_poll(querier, now, &query);

			ask(snooper, &query, vlan->id,
			    slots & ~(routers & querier_yielded(querier)));
		}
	}
}

void snooper_advance(struct snooper *snooper, uint64_t now, uint64_t heard_until)
{
	advance_queriers(snooper, now);
	for (int i = 0; i < MEMBER_TIMERS_AT_ONCE; i++) {
		struct member *member = members_first(&snooper->members);

		if (!member || member->due > heard_until)
			break;
		attend(snooper, member, now);
	}
}

uint64_t snooper_due(const struct snooper *snooper, uint64_t now)
{
	const struct member *first = members_first(&snooper->members);
	uint64_t due = first ? first->due : NEVER;
	struct snoop_vlan *vlan;
	GHashTableIter each;

	for_each_bit(slot, snooper_routers(snooper, now))
		due = MIN(due, snooper->router_until[slot]);
	g_hash_table_iter_init(&each, snooper->vlans);
	while (g_hash_table_iter_next(&each, NULL, (void **)&vlan))
		for (int family = 0; family < FAMILY_COUNT; family++)
			due = MIN(due, querier_due(&vlan->queriers[family]));
	return due;
}

uint64_t snooper_routers(const struct snooper *snooper, uint64_t now)
{
	uint64_t routers = 0;

	for (int slot = 0; slot < BANK_SLOTS; slot++)
		if (snooper->router_until[slot] > now && may_route(snooper, slot))
			routers |= SLOT_BIT(slot);
	return routers;
}

void snooper_greet(struct snooper *snooper, uint64_t slots, uint64_t now)
{
	struct snoop_vlan *vlan;
	GHashTableIter each;

	g_hash_table_iter_init(&each, snooper->vlans);
	while (slots && g_hash_table_iter_next(&each, NULL, (void **)&vlan))
		for (int family = 0; family < FAMILY_COUNT; family++)
			querier_greet(&vlan->queriers[family], slots, now);
}

void snooper_forget(struct snooper *snooper, uint64_t slots)
{
	g_autoptr(GPtrArray) members = members_on(&snooper->members, slots);

	for (guint i = 0; i < members->len; i++)
		end_membership(snooper, members->pdata[i]);
	for_each_bit(slot, slots)
		snooper->router_until[slot] = 0;
}

void snooper_adopt_member(struct snooper *snooper, const struct membership *key, uint64_t now)
{
	if (!members_find(&snooper->members, key))
		members_add(&snooper->members, key, now + timeout_of(snooper, key, now));
}

void snooper_adopt_routers(struct snooper *snooper, uint64_t slots, uint64_t now)
{
	for_each_bit(slot, slots)
		hold_router(snooper, slot, now + own_membership_timeout(&snooper->settings));
}
