// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/wiring.h"

#include <linux/if_bridge.h>

#include "loader/base/log.h"
#include "loader/kernel/bridge.h"
#include "loader/mcast/switch/vlans.h"

struct wiring {
	const struct mcast_switch *sw;
	uint32_t ifindex[SLOT_COUNT];
	struct port_set filtered; /* the ports whose VLANs are their bridge's to say */
	struct mcast_ingress ingress[SLOT_COUNT];
	struct mcast_vlan vlans[MCAST_VLAN_AT(BANK_COUNT, 0)];
};

/* A port or bridge that is merely down will forward once it is up, whether or not we look again. */
static bool is_blocked(const struct link *link, const struct link *bridge)
{
	if (link->stp_state == BR_STATE_DISABLED)
		return link->running && bridge->up;
	return link->stp_state != BR_STATE_FORWARDING;
}

static void read_bridge(struct wiring *wiring, unsigned int slot, const GArray *links)
{
	struct mcast_ingress *ingress = &wiring->ingress[slot];
	const struct link *link = links_by_index(links, wiring->ifindex[slot]);
	const struct link *bridge = link ? links_by_index(links, link->bridge) : NULL;
	int strangers = 0;

	if (!bridge)
		return;
	for (guint i = 0; i < links->len; i++)
		strangers += g_array_index(links, struct link, i).bridge == bridge->ifindex;
	for (unsigned int peer = 0; peer < wiring->sw->slot_room; peer++)
		if (wiring->ingress[peer].bridge == bridge->ifindex)
			port_set_add(&ingress->bridge_peers, peer);
	ingress->blocked = is_blocked(link, bridge);
	ingress->bridge_shared = strangers > (int)port_set_count(ingress->bridge_peers);
	/* With a querier of its own it would snoop on ff02::/16, and not flood it. */
	ingress->bridge_floods = ingress->bridge_shared || !bridge->queries;
	if (bridge->filters_vlans)
		port_set_add(&wiring->filtered, slot);
}

/* Two bridges are two networks. A port of none is part of each. */
static struct port_set reach_of(const struct wiring *wiring, unsigned int from,
				struct port_set slots)
{
	const struct mcast_port_setup *setup = wiring->sw->setup;
	uint32_t bridge = wiring->ingress[from].bridge;

	for_each_slot(slot, slots) {
		const struct mcast_ingress *to = &wiring->ingress[slot];

		if (to->blocked || (bridge && to->bridge && to->bridge != bridge) ||
		    (setup[from].role == ROLE_UP && setup[slot].role == ROLE_UP))
			port_set_remove(&slots, slot);
	}
	return slots;
}

static void add_configured_vlans(struct wiring *wiring, unsigned int slot)
{
	const struct mcast_port_setup *setup = &wiring->sw->setup[slot];

	for (unsigned int vlan = 0; vlan < VLAN_COUNT; vlan++)
		if (mcast_setup_carries(setup, vlan))
			wiring->vlans[MCAST_VLAN_AT(SLOT_BANK(slot), vlan)].carriers |=
				SLOT_BIT(slot);
	wiring->vlans[MCAST_VLAN_AT(SLOT_BANK(slot), setup->pvid)].untagged |= SLOT_BIT(slot);
	wiring->ingress[slot].pvid = setup->pvid;
}

static void add_bridge_vlan(const struct bridge_vlan *vlan, void *context)
{
	struct wiring *wiring = context;

	for_each_slot(slot, wiring->filtered) {
		struct mcast_ingress *ingress = &wiring->ingress[slot];

		if (vlan->ifindex == ingress->bridge && vlan->untagged &&
		    (vlan->is_pvid || !ingress->host_pvid))
			ingress->host_pvid = vlan->id;
		if (vlan->ifindex != wiring->ifindex[slot])
			continue;
		wiring->vlans[MCAST_VLAN_AT(SLOT_BANK(slot), vlan->id)].carriers |= SLOT_BIT(slot);
		wiring->vlans[MCAST_VLAN_AT(SLOT_BANK(slot), vlan->id)].untagged |=
			vlan->untagged ? SLOT_BIT(slot) : 0;
		if (vlan->is_pvid)
			ingress->pvid = vlan->id;
	}
}

static size_t vlan_entries(const struct mcast_switch *sw)
{
	return MCAST_VLAN_AT(sw->slot_room / BANK_SLOTS, 0);
}

static struct wiring *survey(const struct mcast_switch *sw, const GArray *links)
{
	g_autofree struct wiring *wiring = g_new0(struct wiring, 1);
	struct port_set slots = mcast_slots(sw);

	wiring->sw = sw;
	for_each_slot(slot, slots) {
		const struct link *link =
			links_by_index(links, ports_by_slot(sw->instance, slot)->ifindex);

		wiring->ifindex[slot] = link ? link->ifindex : 0;
		wiring->ingress[slot].bridge = link ? link->bridge : 0;
	}
	for_each_slot(slot, slots)
		read_bridge(wiring, slot, links);
	for_each_slot(slot, slots)
		wiring->ingress[slot].reach = reach_of(wiring, slot, slots);
	for_each_slot(slot, port_set_minus(slots, wiring->filtered))
		add_configured_vlans(wiring, slot);
	if (!port_set_is_empty(wiring->filtered) && bridge_each_vlan(add_bridge_vlan, wiring) < 0)
		return NULL;
	for (unsigned int vlan = 0; vlan < vlan_entries(sw); vlan++)
		wiring->vlans[vlan].joined = sw->vlans[vlan].joined;
	return g_steal_pointer(&wiring);
}

int mcast_wiring_is_stale(struct mcast_switch *sw, const GArray *links, bool *stale)
{
	g_autofree struct wiring *wiring = survey(sw, links);

	if (!wiring)
		return FAILED;
	*stale = memcmp(wiring->ingress, sw->ingress, sw->slot_room * sizeof(*sw->ingress)) != 0 ||
		 memcmp(wiring->vlans, sw->vlans, vlan_entries(sw) * sizeof(*sw->vlans)) != 0;
	return 0;
}

/* The programs read on meanwhile, and must never see half a word. */
static void copy_words(void *to, const void *from, size_t size)
{
	for (size_t i = 0; i < size / sizeof(any_u64); i++)
		WRITE_ONCE(((any_u64 *)to)[i], ((const any_u64 *)from)[i]);
}

int mcast_wire_ports(struct mcast_switch *sw, const GArray *links)
{
	g_autofree struct wiring *wiring = survey(sw, links);
	struct port_set slots = mcast_slots(sw);

	if (!wiring)
		return FAILED;

	bool vlans_in_use = !port_set_is_empty(wiring->filtered);

	for_each_slot(slot, slots)
		vlans_in_use |= sw->setup[slot].lists_vlans || sw->setup[slot].pvid;
	for (unsigned int at = 0; at < vlan_entries(sw); at++)
		vlans_in_use |= at % VLAN_COUNT && wiring->vlans[at].joined;

	port_set_publish(&sw->state->ports, port_set_and(sw->state->ports, slots));
	WRITE_ONCE(sw->state->vlans_in_use, vlans_in_use);
	copy_words(sw->vlans, wiring->vlans, vlan_entries(sw) * sizeof(*sw->vlans));
	copy_words(sw->ingress, wiring->ingress, sw->slot_room * sizeof(*sw->ingress));
	mcast_set_learnt_routers(sw, sw->state->learnt_routers);
	port_set_publish(&sw->state->ports, slots);
	return 0;
}
