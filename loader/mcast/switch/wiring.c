// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/wiring.h"

#include <linux/if_bridge.h>

#include "loader/base/log.h"
#include "loader/kernel/bridge.h"
#include "loader/mcast/switch/truth.h"
#include "loader/mcast/switch/vlans.h"

struct wiring {
	const struct mcast_switch *sw;
	uint32_t ifindex[SLOT_MAX];
	uint64_t filtered; /* the ports whose VLANs are their bridge's to say */
	struct mcast_ingress ingress[SLOT_MAX];
	struct mcast_vlan vlans[VLAN_COUNT];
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
	for (guint i = 0; i < links->len; i++) {
		const struct link *other = &g_array_index(links, struct link, i);

		strangers += other->bridge == bridge->ifindex;
		for (unsigned int peer = 0; other->bridge == bridge->ifindex && peer < SLOT_MAX;
		     peer++)
			if (wiring->ifindex[peer] == other->ifindex)
				ingress->bridge_peers |= SLOT_BIT(peer);
	}
	ingress->bridge = bridge->ifindex;
	ingress->blocked = is_blocked(link, bridge);
	ingress->bridge_shared = strangers > __builtin_popcountll(ingress->bridge_peers);
	/* With a querier of its own it would snoop on ff02::/16, and not flood it. */
	ingress->bridge_floods = ingress->bridge_shared || !bridge->queries;
	if (bridge->filters_vlans)
		wiring->filtered |= SLOT_BIT(slot);
}

/* Two bridges are two networks. A port of none is part of each. */
static uint64_t reach_of(const struct wiring *wiring, unsigned int from, uint64_t slots,
			 uint64_t up)
{
	uint32_t bridge = wiring->ingress[from].bridge;

	if (up & SLOT_BIT(from))
		slots &= ~up;
	for_each_slot(slot, slots) {
		const struct mcast_ingress *to = &wiring->ingress[slot];

		if (to->blocked || (bridge && to->bridge && to->bridge != bridge))
			slots &= ~SLOT_BIT(slot);
	}
	return slots;
}

static void add_configured_vlans(struct wiring *wiring, unsigned int slot)
{
	const struct mcast_port_setup *setup = &wiring->sw->setup[slot];

	for (unsigned int vlan = 0; vlan < VLAN_COUNT; vlan++)
		if (mcast_setup_carries(setup, vlan))
			wiring->vlans[vlan].carriers |= SLOT_BIT(slot);
	wiring->vlans[setup->pvid].untagged |= SLOT_BIT(slot);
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
		wiring->vlans[vlan->id].carriers |= SLOT_BIT(slot);
		wiring->vlans[vlan->id].untagged |= vlan->untagged ? SLOT_BIT(slot) : 0;
		if (vlan->is_pvid)
			ingress->pvid = vlan->id;
	}
}

static struct wiring *survey(const struct mcast_switch *sw, const GArray *links)
{
	g_autofree struct wiring *wiring = g_new0(struct wiring, 1);
	uint64_t slots = mcast_slots(sw), up = mcast_up_slots(sw);

	wiring->sw = sw;
	for_each_slot(slot, slots)
		wiring->ifindex[slot] = ports_by_slot(sw->instance, slot)->ifindex;
	for_each_slot(slot, slots)
		read_bridge(wiring, slot, links);
	for_each_slot(slot, slots)
		wiring->ingress[slot].reach = reach_of(wiring, slot, slots, up);
	for_each_slot(slot, slots & ~wiring->filtered)
		add_configured_vlans(wiring, slot);
	if (wiring->filtered && bridge_each_vlan(add_bridge_vlan, wiring) < 0)
		return NULL;
	for (unsigned int vlan = 0; vlan < VLAN_COUNT; vlan++)
		wiring->vlans[vlan].joined = sw->vlans[vlan].joined;
	return g_steal_pointer(&wiring);
}

int mcast_wiring_is_stale(struct mcast_switch *sw, const GArray *links, bool *stale)
{
	g_autofree struct wiring *wiring = survey(sw, links);

	if (!wiring)
		return FAILED;
	*stale = memcmp(wiring->ingress, sw->ingress, sizeof(wiring->ingress)) != 0 ||
		 memcmp(wiring->vlans, sw->vlans, sizeof(wiring->vlans)) != 0;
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
	uint64_t slots = mcast_slots(sw);

	if (!wiring)
		return FAILED;

	bool vlans_in_use = wiring->filtered;

	for_each_slot(slot, slots)
		vlans_in_use |= sw->setup[slot].lists_vlans || sw->setup[slot].pvid;
	for (unsigned int vlan = 1; vlan < VLAN_COUNT; vlan++)
		vlans_in_use |= wiring->vlans[vlan].joined != 0;

	WRITE_ONCE(sw->state->ports, sw->state->ports & slots);
	WRITE_ONCE(sw->state->vlans_in_use, vlans_in_use);
	copy_words(sw->vlans, wiring->vlans, sizeof(wiring->vlans));
	copy_words(sw->ingress, wiring->ingress, sizeof(wiring->ingress));
	mcast_set_learnt_routers(sw, sw->state->learnt_routers);
	__atomic_store_n(&sw->state->ports, slots, __ATOMIC_RELEASE);
	return 0;
}

void mcast_wire_joined(struct mcast_switch *sw, unsigned int vlan, uint64_t slots)
{
	uint64_t joined = sw->vlans[vlan].joined & ~slots;

	for_each_slot(slot, slots)
		if (sw->ledger->vlan_members[vlan][slot])
			joined |= SLOT_BIT(slot);
	if (vlan && joined)
		WRITE_ONCE(sw->state->vlans_in_use, true);
	WRITE_ONCE(sw->vlans[vlan].joined, joined);
}

int mcast_wire_host(struct mcast_switch *sw, const struct mcast_group *group, bool is_member)
{
	const struct map *host = pins_map(&sw->instance->pins, "mcast_host");

	if (!host)
		return FAILED;
	if (is_member ? bpf_map_update_elem(host->fd, group, &is_member, BPF_ANY)
		      : bpf_map_delete_elem(host->fd, group))
		return fail_errno("cannot store the host's groups");
	sw->state->host_groups += is_member ? 1 : -1;
	return 0;
}

static int drop_if_left(const void *group, const void *value UNUSED, void *sw)
{
	struct mcast_members members;

	TRY(mcast_members_of(sw, group, &members));
	return mcast_member_host(&members) ? 0 : mcast_wire_host(sw, group, false);
}

int mcast_wire_all_host_groups(struct mcast_switch *sw, const GArray *entries)
{
	const struct map *host = pins_map(&sw->instance->pins, "mcast_host");
	uint32_t count = 0;

	if (!host)
		return FAILED;
	/* Never 0 on the way, or the programs would stop looking. */
	sw->state->host_groups += 2 * MCAST_MAX_HOST_GROUPS;
	TRY(map_each(host, drop_if_left, sw));
	for (guint i = 0; i < entries->len; i++) {
		const struct mcast_entry *entry = &g_array_index(entries, struct mcast_entry, i);

		if (mcast_member_host(&entry->members)) {
			TRY(mcast_wire_host(sw, &entry->group, true));
			count++;
		}
	}
	sw->state->host_groups = count;
	return 0;
}
