// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/snooper.h"

#include "loader/mcast/rights/prefixes.h"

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

static void clear_query(void *outgoing)
{
	g_free(((struct outgoing_query *)outgoing)->query.sources);
}

void snooper_init(struct snooper *snooper, const struct snoop_settings *settings,
		  struct learning_counters *counters, uint64_t seed, uint32_t identity)
{
	*snooper = (struct snooper){
		.sw = { .settings = *settings, .identity = identity },
		.counters = counters,
		.vlans = g_hash_table_new_full(NULL, NULL, NULL, free_vlan),
		.changes = g_array_new(FALSE, FALSE, sizeof(struct mcast_change)),
		.queries = g_array_new(FALSE, FALSE, sizeof(struct outgoing_query)),
	};
	g_array_set_clear_func(snooper->queries, clear_query);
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
			querier_init(&vlan->queriers[family], &snooper->sw, family, id, now);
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

/* `source` is NULL for any. */
static void announce(struct snooper *snooper, const struct membership *key,
		     const struct source *source, bool joins)
{
	struct mcast_change change = {
		.group = key->group, .slot = key->slot, .origin = ORIGIN_LEARNT, .joins = joins
	};
	struct learning_counters *counters = &snooper->counters[key->slot];

	if (source)
		change.source = source->address;
	if (source && source->excluded)
		change.origin = ORIGIN_EXCLUDED;
	else
		*(joins ? &counters->joins : &counters->leaves) += 1;
	g_array_append_val(snooper->changes, change);
}

/* The sources of `one` that `other` lacks, or has the other way. */
static void announce_sources(struct snooper *snooper, const struct membership *key,
			     const struct interest *one, const struct interest *other, bool joins)
{
	for (unsigned int i = 0; i < one->count; i++) {
		const struct source *same = interest_find(other, &one->sources[i].address);

		if (!same || same->excluded != one->sources[i].excluded)
			announce(snooper, key, &one->sources[i], joins);
	}
}

/* In this order no wanted source is cut off for a moment, and no excluded one let through. */
static void change_interest(struct snooper *snooper, struct member *member,
			    const struct interest *after)
{
	const struct interest *before = &member->interest;

	announce_sources(snooper, &member->key, after, before, true);
	if (before->any != after->any)
		announce(snooper, &member->key, NULL, after->any);
	announce_sources(snooper, &member->key, before, after, false);
	if (interest_size(after))
		members_update(&snooper->members, member, after);
	else
		members_remove(&snooper->members, member);
}

static bool may_join(const struct snooper *snooper, const struct membership *key)
{
	const struct mcast_prefixes *allowed = snooper->sw.ports[key->slot].allow_join;

	return !allowed || mcast_prefixes_allow(allowed, &key->group.address);
}

static bool knows_no_sources(const struct message *report)
{
	return report->version < (report->family == FAMILY_IPV4 ? 3 : 2);
}

/* Beside an older host nothing can be blocked: RFC 3376 7.3.2. False if nothing is left. */
static bool suit_older_hosts(const struct member *member, struct group_record *record, uint64_t now)
{
	if (member->old_until <= now)
		return true;
	if (record->type == RECORD_IS_EXCLUDE || record->type == RECORD_TO_EXCLUDE)
		record->sources = 0;
	if (record->type == RECORD_TO_INCLUDE && member->v1_until > now)
		record->type = RECORD_ALLOW;
	return record->type != RECORD_BLOCK;
}

static void note_version(struct member *member, const struct message *report, uint64_t until)
{
	member->can_be_silenced = knows_no_sources(report);
	if (knows_no_sources(report))
		member->old_until = MAX(member->old_until, until);
	if (report->family == FAMILY_IPV4 && report->version == 1)
		member->v1_until = until;
}

static void take_record(struct snooper *snooper, const struct membership *key,
			struct group_record *record, const struct message *report,
			struct terms terms)
{
	struct learning_counters *counters = &snooper->counters[key->slot];
	struct member *member = members_find(&snooper->members, key);
	struct source sources[MAX_SOURCES];
	struct interest interest = member_interest(member, sources);
	uint64_t limit = snooper_limit(snooper, key->slot);

	if (member && !suit_older_hosts(member, record, terms.now))
		return;
	terms.room = interest_size(&interest) + limit -
		     MIN(limit, snooper->members.ports[key->slot].size);
	terms.until = MAX(terms.until, member ? member->v1_until : 0);
	counters->joins_refused += !interest_hear(&interest, record, &terms);
	if (!member && !interest_size(&interest))
		return;
	if (!member && !may_join(snooper, key)) {
		counters->joins_forbidden++;
		return;
	}
	member = member ?: members_add(&snooper->members, key);
	if (record->type == RECORD_IS_EXCLUDE || record->type == RECORD_TO_EXCLUDE)
		note_version(member, report, terms.until);
	change_interest(snooper, member, &interest);
}

static void take_report(struct snooper *snooper, unsigned int slot, uint16_t vlan,
			struct message *report, uint64_t now)
{
	const struct snoop_settings *settings = &snooper->sw.settings;
	struct querier *querier = &snooper_use_vlan(snooper, vlan, now)->queriers[report->family];
	bool fast_leave = settings->fast_leave || snooper->sw.ports[slot].fast_leave;
	struct terms terms = { .now = now,
			       .until = now + querier_membership_timeout(querier, slot),
			       .questions = fast_leave ? 0 : settings->robustness };

	if (report->family == FAMILY_IPV4 && report->version == 1)
		terms.until += V1_RESPONSE - MIN(snoop_query_response(settings), V1_RESPONSE);
	for (struct group_record record; message_next_record(report, &record);) {
		struct membership key = { { .address = record.group, .vlan = vlan }, slot };

		if (group_needs_join(&record.group))
			take_record(snooper, &key, &record, report, terms);
	}
}

static bool may_route(const struct snooper *snooper, unsigned int slot)
{
	return snooper->sw.settings.learn_routers || snooper->sw.ports[slot].router;
}

/* Never shortened: one router's goodbye says nothing of another behind the same port. */
static void hold_router(struct snooper *snooper, unsigned int slot, uint64_t until)
{
	port_set_add(&snooper->held_routers, slot);
	snooper->router_until[slot] = MAX(snooper->router_until[slot], until);
}

/* A query from 0.0.0.0 is a switch's, not a router's: RFC 4541 2.1.1. */
static void take_query(struct snooper *snooper, unsigned int slot, uint16_t vlan,
		       const struct message *query, uint64_t now)
{
	struct querier *querier = &snooper_use_vlan(snooper, vlan, now)->queriers[query->family];

	if (query->general && !address_is_unspecified(&query->source))
		hold_router(snooper, slot, now + querier_hear(querier, query, slot, false, now));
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

/* Whether a query is due for this timer, which then waits for the answer. */
static bool takes_query(struct countdown *timer, uint64_t due, uint64_t answer_by)
{
	if (timer->due > due || !timer->queries_left)
		return false;
	timer->queries_left--;
	timer->due = answer_by + (timer->queries_left ? 0 : LATE_ANSWER);
	return true;
}

static void ask_member(struct snooper *snooper, const struct membership *key,
		       struct interest *interest, uint64_t due, uint64_t now)
{
	uint64_t response = snooper->sw.settings.last_member_interval;
	struct outgoing_query outgoing = { querier_query(querier_for(snooper, &key->group, now),
							 key->slot, response),
					   port_set_of(key->slot), key->group.vlan };
	struct query *query = &outgoing.query;
	union ip_address sources[MAX_SOURCES];

	query->group = key->group.address;
	if (interest->any && takes_query(&interest->timer, due, now + response))
		g_array_append_val(snooper->queries, outgoing);
	for (unsigned int i = 0; i < interest->count; i++)
		if (takes_query(&interest->sources[i].timer, due, now + response))
			sources[query->source_count++] = interest->sources[i].address;
	if (query->source_count) {
		query->sources = g_memdup2(sources, query->source_count * sizeof(*sources));
		g_array_append_val(snooper->queries, outgoing);
	}
}

static void attend(struct snooper *snooper, struct member *member, uint64_t due, uint64_t now)
{
	const struct snoop_settings *settings = &snooper->sw.settings;
	const struct querier *querier = querier_for(snooper, &member->key.group, now);
	bool is_queried = settings->querier || querier_rival_on(querier, member->key.slot);
	struct source sources[MAX_SOURCES];
	struct interest interest = member_interest(member, sources);

	/* We keep reports from other hosts, but this host's, or a bridge's copies, get there. */
	if (interest.any && interest.timer.due <= due && member->can_be_silenced && is_queried)
		countdown_ask(&interest.timer,
			      &(struct terms){ .now = due, .questions = settings->robustness });
	interest_expire(&interest, due);
	ask_member(snooper, &member->key, &interest, due, now);
	change_interest(snooper, member, &interest);
}

static bool is_disused(const struct snoop_vlan *vlan, uint64_t now)
{
	return now - vlan->last_used >
	       querier_longest_timeout(&vlan->queriers[FAMILY_IPV4]) +
		       querier_longest_timeout(&vlan->queriers[FAMILY_IPV6]) + V1_RESPONSE;
}

/* Such a port gets every group, so its members need not be asked. */
static bool leads_to_rival(const struct snooper *snooper, const struct querier *querier,
			   unsigned int slot, uint64_t now)
{
	return snooper->router_until[slot] > now && !snooper->sw.ports[slot].never_router &&
	       querier_rival_on(querier, slot);
}

/* Ports in a row that get the same query share an entry. */
static void ask_everyone(struct snooper *snooper, struct querier *querier, uint64_t now)
{
	struct outgoing_query *last = NULL;
	uint64_t response;

	for_each_slot(slot, querier_poll(querier, now, &response)) {
		struct outgoing_query outgoing = { querier_query(querier, slot, response),
						   .vlan = querier->vlan };

		if (leads_to_rival(snooper, querier, slot, now))
			continue;
		if (!last || last->query.version != outgoing.query.version ||
		    !address_equal(&last->query.source, &outgoing.query.source)) {
			g_array_append_val(snooper->queries, outgoing);
			last = &g_array_index(snooper->queries, struct outgoing_query,
					      snooper->queries->len - 1);
		}
		port_set_add(&last->slots, slot);
	}
}

static void advance_queriers(struct snooper *snooper, uint64_t now)
{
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
		for (int family = 0; family < FAMILY_COUNT; family++)
			if (querier_due(&vlan->queriers[family]) <= now)
				ask_everyone(snooper, &vlan->queriers[family], now);
	}
}

void snooper_advance(struct snooper *snooper, uint64_t now, uint64_t heard_until)
{
	struct members *members = &snooper->members;

	advance_queriers(snooper, now);
	for (int i = 0; i < MEMBER_TIMERS_AT_ONCE && members_due(members) <= heard_until; i++)
		attend(snooper, members_first(members), heard_until, now);
}

uint64_t snooper_due(const struct snooper *snooper, uint64_t now)
{
	uint64_t due = members_due(&snooper->members);
	struct snoop_vlan *vlan;
	GHashTableIter each;

	for_each_slot(slot, snooper_routers(snooper, now))
		due = MIN(due, snooper->router_until[slot]);
	g_hash_table_iter_init(&each, snooper->vlans);
	while (g_hash_table_iter_next(&each, NULL, (void **)&vlan))
		for (int family = 0; family < FAMILY_COUNT; family++)
			due = MIN(due, querier_due(&vlan->queriers[family]));
	return due;
}

struct port_set snooper_routers(const struct snooper *snooper, uint64_t now)
{
	struct port_set routers = {};

	for_each_slot(slot, snooper->held_routers)
		if (snooper->router_until[slot] > now && may_route(snooper, slot))
			port_set_add(&routers, slot);
	return routers;
}

struct port_set snooper_full_ports(const struct snooper *snooper)
{
	struct port_set full = {};

	for (int slot = 0; slot < SLOT_COUNT; slot++)
		if (snooper->members.ports[slot].size >= snooper_limit(snooper, slot))
			port_set_add(&full, slot);
	return full;
}

void snooper_greet(struct snooper *snooper, struct port_set slots, uint64_t now)
{
	struct snoop_vlan *vlan;
	GHashTableIter each;

	g_hash_table_iter_init(&each, snooper->vlans);
	while (!port_set_is_empty(slots) && g_hash_table_iter_next(&each, NULL, (void **)&vlan))
		for (int family = 0; family < FAMILY_COUNT; family++)
			querier_greet(&vlan->queriers[family], slots, now);
}

void snooper_forget(struct snooper *snooper, struct port_set slots)
{
	struct snoop_vlan *vlan;
	GHashTableIter each;

	for_each_slot(slot, slots) {
		for (struct member *member; (member = snooper->members.ports[slot].first);)
			change_interest(snooper, member, &(struct interest){});
		snooper->router_until[slot] = 0;
	}
	snooper->held_routers = port_set_minus(snooper->held_routers, slots);
	g_hash_table_iter_init(&each, snooper->vlans);
	while (g_hash_table_iter_next(&each, NULL, (void **)&vlan))
		for (int family = 0; family < FAMILY_COUNT; family++)
			querier_forget(&vlan->queriers[family], slots);
}

void snooper_apply_rights(struct snooper *snooper, unsigned int slot)
{
	for (struct member *member = snooper->members.ports[slot].first, *next; member;
	     member = next) {
		next = member->next;
		if (!may_join(snooper, &member->key))
			change_interest(snooper, member, &(struct interest){});
	}
}

void snooper_adopt_member(struct snooper *snooper, const struct mcast_change *join, uint64_t now)
{
	struct membership key = { join->group, join->slot };
	struct member *member =
		members_find(&snooper->members, &key) ?: members_add(&snooper->members, &key);
	struct source sources[MAX_SOURCES];
	struct interest interest = member_interest(member, sources);
	struct countdown timer = { .due = now + querier_membership_timeout(
							querier_for(snooper, &key.group, now),
							key.slot) };
	bool excluded = join->origin == ORIGIN_EXCLUDED;

	if (!mcast_is_source(&join->source)) {
		interest.any = true;
		interest.timer = timer;
	} else if (interest.count < MAX_SOURCES && !interest_find(&interest, &join->source)) {
		timer.due = excluded ? NEVER : timer.due;
		sources[interest.count++] = (struct source){ join->source, timer, excluded };
	} else {
		/* A daemon was killed between two steps of one change. */
		g_array_append_val(snooper->changes, *join);
		g_array_index(snooper->changes, struct mcast_change, snooper->changes->len - 1)
			.joins = false;
	}
	members_update(&snooper->members, member, &interest);
}

void snooper_adopt_routers(struct snooper *snooper, struct port_set slots, uint64_t now)
{
	for_each_slot(slot, slots)
		hold_router(snooper, slot, now + own_membership_timeout(&snooper->sw.settings));
}

void snooper_adopt_querier(struct snooper *snooper, unsigned int slot,
			   const union ip_address *address, uint64_t now)
{
	struct snoop_vlan *vlan =
		snooper_use_vlan(snooper, snooper->sw.ports[slot].bridge_vlan, now);
	struct message query = { .source = *address, .version = snooper->sw.settings.igmp_version };

	if (may_route(snooper, slot))
		hold_router(
			snooper, slot,
			now + querier_hear(&vlan->queriers[FAMILY_IPV4], &query, slot, true, now));
}
