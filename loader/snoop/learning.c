// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/learning.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/snoop_counters.h"
#include "loader/mcast/switch/snoop_settings.h"
#include "loader/snoop/news.h"

/* Members are judged this far in the past, at most, while reports wait in the ring. */
#define LONGEST_BACKLOG (2 * NS_PER_S)
#define LONGEST_DELAY (20 * NS_PER_MS)
/* A trunk may list all 4094. Past this many, tagged VLANs are queried once they are in use. */
#define MAX_SET_UP_VLANS 256
/* No port can list it, so only those that carry every VLAN have it. */
#define RESERVED_VLAN 4095

/*
 * The clock stands still while a timer is overdue. The daemon may have waited for the lock, or been
 * stopped, and members must not expire for want of answers to queries that it never sent.
 */
static uint64_t read_clock(struct learning *learning)
{
	uint64_t now = g_get_monotonic_time() * NS_PER_US - learning->time_lost;
	uint64_t expected = MAX(learning->due, learning->now);

	if (now > expected && now - expected > LONGEST_DELAY) {
		learning->time_lost += now - expected - LONGEST_DELAY;
		now = expected + LONGEST_DELAY;
	}
	return learning->now = now;
}

gint64 learning_plan_step(struct learning *learning)
{
	learning->due = snooper_due(&learning->snooper, learning->now);
	return learning->due == NEVER
		       ? -1
		       : (gint64)((learning->due + learning->time_lost) / NS_PER_US) + 1;
}

static unsigned int take_event(const struct snoop_event *event, size_t length, void *context)
{
	struct learning *learning = context;

	/* It may have waited in the ring while its slot went to another interface. */
	if (event->slot >= BANK_SLOTS ||
	    event->ifindex != learning->outlets.slots[event->slot].ifindex)
		return 0;
	return snooper_hear(&learning->snooper, event->slot, event->vlan, event->frame, length,
			    learning->now);
}

static int carry_out(struct learning *learning, struct mcast_switch *sw)
{
	struct snooper *snooper = &learning->snooper;
	GArray *changes = snooper->changes, *queries = snooper->queries;
	uint64_t routers = snooper_routers(snooper, learning->now);
	int result = 0;

	if (changes->len)
		result = mcast_change(sw, (struct mcast_change *)changes->data, changes->len);
	for_each_bit(slot, routers ^ sw->state->learnt_routers.banks[0])
		log_note("%s %s to a multicast router", learning->outlets.slots[slot].name,
			 routers & SLOT_BIT(slot) ? "leads" : "no longer leads");
	mcast_set_learnt_routers(sw, (struct port_set){ { routers } });
	for (guint i = 0; i < queries->len; i++)
		outlets_send(&learning->outlets, &g_array_index(queries, struct outgoing_query, i),
			     snooper->counters);
	g_array_set_size(changes, 0);
	g_array_set_size(queries, 0);
	return result;
}

static void drop_unstored(struct snooper *snooper, const GArray *entries, uint64_t slots)
{
	g_autoptr(GPtrArray) members = members_on(&snooper->members, slots);

	for (guint i = 0; i < members->len; i++) {
		struct member *member = members->pdata[i];
		const struct mcast_entry *entry =
			bsearch(&member->key.group, entries->data, entries->len, sizeof(*entry),
				mcast_group_compare);

		if (!entry || !(entry->slots[ORIGIN_LEARNT] & SLOT_BIT(member->key.slot)))
			members_remove(&snooper->members, member);
	}
}

/*
 * The pinned members are the truth, and ours only add timers. They differ after a restart, after a
 * command has removed some, and after a change has failed.
 */
static int reconcile(struct learning *learning, struct mcast_switch *sw)
{
	struct snooper *snooper = &learning->snooper;
	uint64_t differing = 0;

	for (int slot = 0; slot < BANK_SLOTS; slot++)
		if (sw->ledger->learnt[slot] != snooper->members.counts[slot])
			differing |= SLOT_BIT(slot);
	if (!differing)
		return 0;

	g_autoptr(GArray) entries = mcast_entries(sw);

	if (!entries)
		return FAILED;
	if (members_first(&snooper->members))
		g_array_sort(entries, mcast_group_compare);
	drop_unstored(snooper, entries, differing);
	for (guint i = 0; i < entries->len; i++) {
		const struct mcast_entry *entry = &g_array_index(entries, struct mcast_entry, i);

		for_each_bit(slot, entry->first_slot ? 0 : entry->slots[ORIGIN_LEARNT] & differing)
			snooper_adopt_member(snooper, &(struct membership){ entry->group, slot },
					     learning->now);
	}
	snooper_greet(snooper, differing, learning->now);
	return 0;
}

static void list_set_up_vlans(GArray *ids, const struct mcast_switch *sw)
{
	uint64_t carry_all = sw->vlans[RESERVED_VLAN].carriers;
	unsigned int listed = 0;

	for (uint16_t id = 0; id < RESERVED_VLAN; id++)
		listed += (sw->vlans[id].carriers & ~carry_all) != 0;
	g_array_set_size(ids, 0);
	for (uint16_t id = 0; id < RESERVED_VLAN; id++) {
		const struct mcast_vlan *vlan = &sw->vlans[id];

		if (vlan->untagged || (listed <= MAX_SET_UP_VLANS && vlan->carriers & ~carry_all))
			g_array_append_val(ids, id);
	}
}

static void use_set_up_vlans(struct learning *learning)
{
	for (guint i = 0; i < learning->set_up_vlans->len; i++)
		snooper_use_vlan(&learning->snooper,
				 g_array_index(learning->set_up_vlans, uint16_t, i), learning->now);
}

/* By the borders of bridges and roles. A port that STP blocks is in reach again a moment later. */
static uint64_t out_of_reach(const struct mcast_switch *sw, unsigned int from)
{
	uint64_t slots =
		mcast_slots(sw).banks[0] & ~sw->ingress[from].reach.banks[0] & ~SLOT_BIT(from);

	for_each_bit(slot, slots)
		if (sw->ingress[slot].blocked)
			slots &= ~SLOT_BIT(slot);
	return slots;
}

static int follow_settings(struct learning *learning, struct mcast_switch *sw)
{
	struct snooper *snooper = &learning->snooper;
	struct snoop_settings settings;

	for_each_bit(slot, mcast_slots(sw).banks[0])
		snooper->ports[slot] = (struct snoop_port){
			.out_of_reach = out_of_reach(sw, slot),
			.limit = sw->setup[slot].limit,
			.fast_leave = sw->setup[slot].fast_leave,
			.router = sw->setup[slot].router,
		};
	TRY(snoop_settings_read(sw->instance, &settings));
	if (sw->params.snooping != settings.enabled ||
	    memcmp(&settings, &snooper->settings, sizeof(settings)) != 0) {
		TRY(feed_configure(sw, &settings));
		snooper->settings = settings;
		snooper_greet(snooper, EVERY_SLOT, learning->now);
	}
	if (settings.enabled && !learning->feed.ring)
		return feed_open(&learning->feed, &sw->instance->pins);
	if (!settings.enabled)
		feed_close(&learning->feed);
	return 0;
}

int learning_follow(struct learning *learning, struct mcast_switch *sw, const GArray *links)
{
	struct snooper *snooper = &learning->snooper;

	read_clock(learning);
	TRY(follow_settings(learning, sw));
	TRY(reconcile(learning, sw));

	struct outlet_changes ports = outlets_follow(&learning->outlets, sw, links);

	snooper_forget(snooper, snooper->settings.enabled ? ports.ended : EVERY_SLOT);
	snooper_greet(snooper, ports.begun, learning->now);
	list_set_up_vlans(learning->set_up_vlans, sw);
	use_set_up_vlans(learning);
	return carry_out(learning, sw);
}

/* The same after a restart, and unlike any other switch's. */
static uint32_t identity_of(const struct mcast_switch *sw, const GArray *links)
{
	uint64_t identity = sw->instance->header->seed;

	for_each_bit(slot, mcast_slots(sw).banks[0]) {
		const struct link *link =
			links_by_index(links, ports_by_slot(sw->instance, slot)->ifindex);

		for (size_t i = 0; link && i < sizeof(link->mac); i++)
			identity = hash_add(identity, link->mac[i]);
	}
	return identity;
}

int learning_open(struct learning *learning, struct mcast_switch *sw, const GArray *links)
{
	struct pins *pins = &sw->instance->pins;
	struct snoop_settings settings;

	*learning = (struct learning){
		.due = NEVER,
		.feed = { .take = take_event, .context = learning },
		.set_up_vlans = g_array_new(FALSE, FALSE, sizeof(uint16_t)),
	};
	TRY(outlets_open(&learning->outlets));
	TRY(snoop_settings_read(sw->instance, &settings));
	TRY(pins_ensure_map(pins, LEARNING_MAP, 0));
	learning->counters = map_from_fd(pins_get(pins, LEARNING_MAP));
	if (!learning->counters)
		return FAILED;
	TRY(feed_configure(sw, &settings));

	snooper_init(&learning->snooper, &settings, learning->counters->data,
		     sw->instance->header->seed, identity_of(sw, links));
	snooper_adopt_routers(&learning->snooper, sw->state->learnt_routers.banks[0],
			      read_clock(learning));
	TRY(learning_follow(learning, sw, links));
	/* These ports went down while no daemon was there to see it. */
	snooper_forget(&learning->snooper, ~learning->outlets.live);
	return carry_out(learning, sw);
}

void learning_close(struct learning *learning)
{
	if (!learning->set_up_vlans)
		return;
	snooper_clear(&learning->snooper);
	feed_close(&learning->feed);
	outlets_close(&learning->outlets);
	g_clear_pointer(&learning->counters, map_close);
	g_clear_pointer(&learning->set_up_vlans, g_array_unref);
}

bool learning_belongs_to(const struct learning *learning, struct mcast_switch *sw)
{
	struct pins *pins = &sw->instance->pins;
	const struct map *pinned =
		pins_have(pins, LEARNING_MAP) ? pins_map(pins, LEARNING_MAP) : NULL;

	return pinned && learning->counters && pinned->info.id == learning->counters->info.id;
}

int learning_step(struct learning *learning, struct mcast_switch *sw)
{
	uint64_t now = read_clock(learning);

	if (feed_drain(&learning->feed))
		learning->ring_was_empty = now;
	else if (now - learning->ring_was_empty > LONGEST_BACKLOG)
		learning->ring_was_empty = now - LONGEST_BACKLOG;
	if (learning->snooper.settings.enabled)
		snooper_advance(&learning->snooper, now, learning->ring_was_empty);
	return carry_out(learning, sw);
}

int learning_tick(struct learning *learning, struct mcast_switch *sw)
{
	read_clock(learning);
	use_set_up_vlans(learning);
	news_of_full_ports(&learning->snooper, &learning->outlets, &learning->full_slots);
	news_of_elections(&learning->snooper);
	return reconcile(learning, sw);
}
