// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/learning.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/snoop_counters.h"
#include "loader/mcast/switch/snoop_settings.h"
#include "loader/snoop/bridges.h"
#include "loader/snoop/news.h"
#include "loader/snoop/reconcile.h"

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
	if (event->ifindex != learning->outlets.slots[event->slot].ifindex)
		return 0;
	return snooper_hear(&learning->snooper, event->slot, event->vlan, event->frame, length,
			    learning->now);
}

static int carry_out(struct learning *learning, struct mcast_switch *sw)
{
	struct snooper *snooper = &learning->snooper;
	GArray *changes = snooper->changes, *queries = snooper->queries;
	struct port_set routers = snooper_routers(snooper, learning->now);
	int result = 0;

	if (changes->len)
		result = mcast_change(sw, (struct mcast_change *)changes->data, changes->len);
	for_each_slot(slot, port_set_xor(routers, sw->state->learnt_routers))
		log_note("%s %s to a multicast router", learning->outlets.slots[slot].name,
			 port_set_has(&routers, slot) ? "leads" : "no longer leads");
	mcast_set_learnt_routers(sw, routers);
	for (guint i = 0; i < queries->len; i++)
		outlets_send(&learning->outlets, &g_array_index(queries, struct outgoing_query, i),
			     snooper->counters);
	if (learning->feed)
		feed_settle(learning->feed,
			    port_set_minus(learning->outlets.live, snooper_full_ports(snooper)));
	g_array_set_size(changes, 0);
	g_array_set_size(queries, 0);
	return result;
}

static void list_set_up_vlans(GArray *ids, const struct mcast_switch *sw)
{
	bool untagged[VLAN_COUNT] = {}, listed[VLAN_COUNT] = {};
	unsigned int count = 0;

	for (uint32_t slot = 0; slot < sw->slot_room; slot += BANK_SLOTS) {
		const struct mcast_vlan *vlans = mcast_vlan_of(sw, slot, 0);

		for (uint16_t id = 0; id < RESERVED_VLAN; id++) {
			untagged[id] |= vlans[id].untagged != 0;
			listed[id] |= (vlans[id].carriers & ~vlans[RESERVED_VLAN].carriers) != 0;
		}
	}
	for (uint16_t id = 0; id < RESERVED_VLAN; id++)
		count += listed[id];
	g_array_set_size(ids, 0);
	for (uint16_t id = 0; id < RESERVED_VLAN; id++)
		if (untagged[id] || (count <= MAX_SET_UP_VLANS && listed[id]))
			g_array_append_val(ids, id);
}

static void use_set_up_vlans(struct learning *learning)
{
	for (guint i = 0; i < learning->set_up_vlans->len; i++)
		snooper_use_vlan(&learning->snooper,
				 g_array_index(learning->set_up_vlans, uint16_t, i), learning->now);
}

/* A port that STP blocks is in reach again a moment later. */
static void follow_ports(struct snooper *snooper, const struct mcast_switch *sw, uint64_t now)
{
	struct port_set slots = mcast_slots(sw), forwarding = {}, demoted = {};

	for_each_slot(slot, slots)
		if (!sw->ingress[slot].blocked)
			port_set_add(&forwarding, slot);
	for_each_slot(slot, slots) {
		struct snoop_port *port = &snooper->sw.ports[slot];

		port->out_of_reach = port_set_minus(forwarding, sw->ingress[slot].reach);
		port_set_remove(&port->out_of_reach, slot);
		port->bridge_vlan = sw->ingress[slot].host_pvid;
		port->limit = sw->setup[slot].limit;
		port->fast_leave = sw->setup[slot].fast_leave;
		port->router = sw->setup[slot].router;

		bool never_router = !port->router && port_set_has(&sw->state->never_routers, slot);

		if (never_router && !port->never_router)
			port_set_add(&demoted, slot);
		port->never_router = never_router;
	}
	snooper_greet(snooper, demoted, now);
}

/* Neighbours learn of a new address from the greeting. */
static int follow_addresses(struct learning *learning, const struct mcast_switch *sw)
{
	g_autoptr(GHashTable) addresses = bridges_read_addresses();
	struct port_set changed = {};

	if (!addresses)
		return FAILED;
	for_each_slot(slot, mcast_slots(sw)) {
		struct snoop_port *port = &learning->snooper.sw.ports[slot];
		__be32 address = GPOINTER_TO_UINT(
			g_hash_table_lookup(addresses, GUINT_TO_POINTER(sw->ingress[slot].bridge)));

		if (address && address != port->bridge_address)
			port_set_add(&changed, slot);
		port->bridge_address = address;
	}
	snooper_greet(&learning->snooper, changed, learning->now);
	return 0;
}

/* A bridge's address may be lower than its router's, and must not unseat that. */
static void adopt_incumbents(struct learning *learning, const struct mcast_switch *sw,
			     struct port_set slots)
{
	struct snooper *snooper = &learning->snooper;
	struct incumbent incumbent = {};
	uint32_t bridge = 0;

	for_each_slot(slot, snooper->sw.settings.querier_address ? (struct port_set){} : slots) {
		if (!snooper->sw.ports[slot].bridge_address)
			continue;
		if (bridge != sw->ingress[slot].bridge)
			bridge_read_incumbent(bridge = sw->ingress[slot].bridge, &incumbent);
		if (incumbent.ifindex == learning->outlets.slots[slot].ifindex)
			snooper_adopt_querier(snooper, slot, &incumbent.address, learning->now);
	}
}

static int follow_rights(struct learning *learning, struct mcast_switch *sw)
{
	g_autoptr(RightsTable) rights = rights_table_read(sw->instance);
	struct snooper *snooper = &learning->snooper;
	struct port_set changed = {};

	if (!rights)
		return FAILED;
	for (int slot = 0; slot < SLOT_COUNT; slot++) {
		const struct mcast_prefixes *old = snooper->sw.ports[slot].allow_join;
		const struct mcast_prefixes *new =
			rights->by_slot[slot] ? &rights->by_slot[slot]->join : NULL;

		snooper->sw.ports[slot].allow_join = new;
		if (old && new ? memcmp(old, new, sizeof(*new)) != 0 : old != new) {
			snooper_apply_rights(snooper, slot);
			port_set_add(&changed, slot);
		}
	}
	snooper_greet(snooper, changed, learning->now);
	g_clear_pointer(&learning->rights, rights_table_free);
	learning->rights = g_steal_pointer(&rights);
	return 0;
}

static int follow_settings(struct learning *learning, struct mcast_switch *sw)
{
	struct snooper *snooper = &learning->snooper;
	struct snoop_settings settings;

	TRY(snoop_settings_read(sw->instance, &settings));
	if (sw->params.snooping != settings.enabled ||
	    memcmp(&settings, &snooper->sw.settings, sizeof(settings)) != 0) {
		TRY(feed_configure(sw, &settings));
		snooper->sw.settings = settings;
		snooper_greet(snooper, port_set_all(), learning->now);
	}
	if (!settings.enabled)
		g_clear_pointer(&learning->feed, feed_close);
	else if (!learning->feed)
		learning->feed = feed_open(&sw->instance->pins);
	return settings.enabled && !learning->feed ? FAILED : 0;
}

int learning_follow(struct learning *learning, struct mcast_switch *sw, const GArray *links)
{
	struct snooper *snooper = &learning->snooper;

	read_clock(learning);
	TRY(follow_settings(learning, sw));
	follow_ports(snooper, sw, learning->now);

	struct outlet_changes ports = outlets_follow(&learning->outlets, sw, links);

	/* The store has forgotten these already, and their counters are the next owner's. */
	reconcile_drop(snooper, ports.replaced);
	TRY(reconcile_members(snooper, sw, learning->now));
	snooper_forget(snooper, snooper->sw.settings.enabled ? ports.ended : port_set_all());
	TRY(follow_rights(learning, sw));
	TRY(follow_addresses(learning, sw));
	adopt_incumbents(learning, sw, ports.begun);
	snooper_greet(snooper, ports.begun, learning->now);
	list_set_up_vlans(learning->set_up_vlans, sw);
	use_set_up_vlans(learning);
	return carry_out(learning, sw);
}

/* The same after a restart, and unlike any other switch's. */
static uint32_t identity_of(const struct mcast_switch *sw, const GArray *links)
{
	uint64_t identity = sw->instance->header->seed;

	for_each_port(port, sw->instance->ports) {
		const struct link *link =
			port_runs(port, ENGINE_MCAST) ? links_by_index(links, port->ifindex) : NULL;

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
	snooper_adopt_routers(&learning->snooper, sw->state->learnt_routers, read_clock(learning));
	TRY(learning_follow(learning, sw, links));
	/* These ports went down while no daemon was there to see it. */
	snooper_forget(&learning->snooper, port_set_minus(port_set_all(), learning->outlets.live));
	return carry_out(learning, sw);
}

void learning_close(struct learning *learning)
{
	if (!learning->set_up_vlans)
		return;
	snooper_clear(&learning->snooper);
	g_clear_pointer(&learning->feed, feed_close);
	outlets_close(&learning->outlets);
	g_clear_pointer(&learning->counters, map_close);
	g_clear_pointer(&learning->rights, rights_table_free);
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

	if (!learning->feed || feed_drain(learning->feed, take_event, learning))
		learning->ring_was_empty = now;
	else if (now - learning->ring_was_empty > LONGEST_BACKLOG)
		learning->ring_was_empty = now - LONGEST_BACKLOG;
	if (learning->snooper.sw.settings.enabled)
		snooper_advance(&learning->snooper, now, learning->ring_was_empty);
	return carry_out(learning, sw);
}

int learning_tick(struct learning *learning, struct mcast_switch *sw)
{
	read_clock(learning);
	use_set_up_vlans(learning);
	news_of_full_ports(&learning->snooper, &learning->outlets, &learning->full_slots);
	news_of_elections(&learning->snooper);
	TRY(follow_addresses(learning, sw));
	TRY(reconcile_members(&learning->snooper, sw, learning->now));
	return carry_out(learning, sw);
}
