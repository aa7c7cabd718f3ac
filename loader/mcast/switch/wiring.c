// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/wiring.h"

#include <linux/if_bridge.h>

#include "loader/base/log.h"
#include "loader/kernel/bridge.h"
#include "loader/mcast/switch/permanent.h"
#include "loader/mcast/switch/snoop_settings.h"
#include "loader/mcast/switch/vlans.h"

/* The ports of one bridge, or those of none. */
struct domain {
	struct port_set forwarding;
	uint16_t host_pvid;
	bool host_has_more_vlans; /* untagged, so that its joins do not tell their VLAN */
};

struct wiring {
	const struct mcast_switch *sw;
	struct mcast_bridges bridges;
	struct domain *domains; /* by the bridge's place among the links; the last is for none */
	struct port_set slots, up, isolated, filtered;
	struct port_set left, routers, never_routers;
	struct mcast_ingress *ingress;
	struct mcast_vlan *vlans;
};

static void wiring_clear(struct wiring *wiring)
{
	mcast_bridges_clear(&wiring->bridges);
	g_free(wiring->domains);
	g_free(wiring->ingress);
	g_free(wiring->vlans);
}

typedef struct wiring Wiring;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Wiring, wiring_clear)

static struct domain *domain_of(const struct wiring *wiring, uint32_t bridge)
{
	const GArray *links = wiring->bridges.links;
	const struct link *link = links_by_index(links, bridge);

	return &wiring->domains[link ? policy_index(links, link) : links->len];
}

static void add_if(struct port_set *set, unsigned int slot, bool condition)
{
	if (condition)
		port_set_add(set, slot);
}

static void wire_bridge_port(struct wiring *wiring, unsigned int slot, const struct link *link,
			     const struct link *bridge)
{
	const struct port_policy *port = &mcast_policy_of(&wiring->bridges, link)->port;
	const struct link_policy *shared = mcast_policy_of(&wiring->bridges, bridge);

	wiring->ingress[slot] = (struct mcast_ingress){
		.bridge = bridge->ifindex,
		.blocked = port->blocked,
		.bridge_sends = port->bridge_sends || !port->attached,
		.bridge_sees = shared->bridge.serves_ports,
		.bridge_learns = link->as_port.learns,
		.bridge_serves_host = shared->bridge.serves_host,
		.host_wants_all = shared->host_wants_all,
		.hairpin = link->as_port.hairpin,
		.filtered = bridge->as_bridge.filters_vlans,
		.opaque = port->opaque,
		.was_bridged = true,
	};
	add_if(&wiring->left, slot, port->bridge_serves);
	add_if(&wiring->isolated, slot, link->as_port.isolated);
	add_if(&wiring->filtered, slot, bridge->as_bridge.filters_vlans);
	add_if(&wiring->routers, slot, link->as_port.router == MDB_RTR_TYPE_PERM);
	add_if(&wiring->never_routers, slot, link->as_port.router == MDB_RTR_TYPE_DISABLED);
}

/* Two ports that are taken out of their bridges must not find each other. */
static void wire_port(struct wiring *wiring, unsigned int slot, const struct link *link)
{
	const struct link *bridge =
		link ? links_by_index(wiring->bridges.links, link->bridge) : NULL;
	struct mcast_ingress *ingress = &wiring->ingress[slot];

	if (bridge) {
		wire_bridge_port(wiring, slot, link, bridge);
	} else {
		ingress->blocked = ingress->was_bridged = wiring->sw->ingress[slot].was_bridged;
		ingress->host_wants_all =
			link && mcast_policy_of(&wiring->bridges, link)->host_wants_all;
	}
	add_if(&wiring->up, slot, wiring->sw->setup[slot].role == ROLE_UP);
	add_if(&domain_of(wiring, ingress->bridge)->forwarding, slot, !ingress->blocked);
}

static void finish_port(struct wiring *wiring, unsigned int slot)
{
	struct mcast_ingress *ingress = &wiring->ingress[slot];
	const struct domain *domain = domain_of(wiring, ingress->bridge);

	ingress->reach = domain->forwarding;
	if (port_set_has(&wiring->up, slot))
		ingress->reach = port_set_minus(ingress->reach, wiring->up);
	if (port_set_has(&wiring->isolated, slot))
		ingress->reach = port_set_minus(ingress->reach, wiring->isolated);
	if (ingress->filtered) {
		ingress->host_pvid = domain->host_pvid;
		ingress->host_wants_all |= domain->host_has_more_vlans;
	}
}

static struct mcast_vlan *vlan_of(const struct wiring *wiring, unsigned int slot, unsigned int id)
{
	return &wiring->vlans[MCAST_VLAN_AT(SLOT_BANK(slot), id)];
}

/* Most ports carry every VLAN, and those are entered a bank at a time. */
static void add_configured_vlans(struct wiring *wiring)
{
	struct port_set trunks = {};

	for_each_slot(slot, port_set_minus(wiring->slots, wiring->filtered)) {
		const struct mcast_port_setup *setup = &wiring->sw->setup[slot];

		add_if(&trunks, slot, !setup->pvid && !setup->lists_vlans);
		for (unsigned int word = 0; setup->lists_vlans && word < ARRAY_SIZE(setup->vlans);
		     word++)
			for_each_bit(bit, setup->vlans[word])
				if (mcast_setup_carries(setup, word * 64 + bit))
					vlan_of(wiring, slot, word * 64 + bit)->carriers |=
						SLOT_BIT(slot);
		if (setup->pvid)
			vlan_of(wiring, slot, setup->pvid)->carriers |= SLOT_BIT(slot);
		vlan_of(wiring, slot, setup->pvid)->untagged |= SLOT_BIT(slot);
		wiring->ingress[slot].pvid = setup->pvid;
	}
	for (unsigned int slot = 0; slot < wiring->sw->slot_room; slot += BANK_SLOTS)
		for (unsigned int id = 0; id < VLAN_COUNT; id++)
			vlan_of(wiring, slot, id)->carriers |= trunks.banks[SLOT_BANK(slot)];
}

static void add_bridge_vlans(const struct bridge_vlan *run, void *context)
{
	struct wiring *wiring = context;
	unsigned int slot = mcast_slot_of(&wiring->bridges, run->ifindex);
	struct domain *own = domain_of(wiring, run->ifindex); /* if they are a bridge's */

	if (run->untagged) {
		own->host_has_more_vlans |= own->host_pvid || run->last > run->id;
		own->host_pvid = run->is_pvid || !own->host_pvid ? run->id : own->host_pvid;
	}
	if (!port_set_has(&wiring->filtered, slot))
		return;
	for (unsigned int id = run->id; run->forwards && id <= run->last; id++) {
		vlan_of(wiring, slot, id)->carriers |= SLOT_BIT(slot);
		vlan_of(wiring, slot, id)->untagged |= run->untagged ? SLOT_BIT(slot) : 0;
	}
	if (run->is_pvid)
		wiring->ingress[slot].pvid = run->id;
	add_if(&wiring->routers, slot, run->router);
}

/* A router that the bridge has heard may not speak again for two minutes. */
static int add_heard_routers(struct wiring *wiring)
{
	const GArray *routers = wiring->bridges.mdb.routers;
	struct snoop_settings snooping;

	TRY(snoop_settings_read(wiring->sw->instance, &snooping));
	for (guint i = 0; snooping.learn_routers && i < routers->len; i++) {
		unsigned int slot =
			mcast_slot_of(&wiring->bridges, g_array_index(routers, uint32_t, i));

		add_if(&wiring->routers, slot, slot != NO_SLOT);
	}
	return 0;
}

static size_t vlan_entries(const struct mcast_switch *sw)
{
	return MCAST_VLAN_AT(sw->slot_room / BANK_SLOTS, 0);
}

static int survey(struct wiring *wiring, const struct mcast_switch *sw, const GArray *links)
{
	*wiring = (struct wiring){ .sw = sw,
				   .slots = mcast_slots(sw),
				   .domains = g_new0(struct domain, links->len + 1),
				   .ingress = g_new0(struct mcast_ingress, sw->slot_room),
				   .vlans = g_new0(struct mcast_vlan, vlan_entries(sw)) };
	TRY(mcast_bridges_read(sw, links, &wiring->bridges));
	for_each_port(port, sw->instance->ports)
		if (port_set_has(&wiring->slots, port->slot))
			wire_port(wiring, port->slot, links_by_index(links, port->ifindex));
	add_configured_vlans(wiring);
	if (!port_set_is_empty(wiring->filtered))
		TRY(bridge_each_vlan(add_bridge_vlans, wiring));
	for_each_slot(slot, wiring->slots)
		finish_port(wiring, slot);
	for (unsigned int at = 0; at < vlan_entries(sw); at++)
		wiring->vlans[at].joined = sw->vlans[at].joined;
	return add_heard_routers(wiring);
}

int mcast_wiring_is_stale(struct mcast_switch *sw, const GArray *links, bool *stale)
{
	g_auto(Wiring) wiring = {};

	TRY(survey(&wiring, sw, links));
	*stale = memcmp(wiring.ingress, sw->ingress, sw->slot_room * sizeof(*sw->ingress)) != 0 ||
		 memcmp(wiring.vlans, sw->vlans, vlan_entries(sw) * sizeof(*sw->vlans)) != 0 ||
		 !port_set_equal(wiring.left, sw->state->left) ||
		 !port_set_equal(wiring.routers, sw->state->bridge_routers) ||
		 !port_set_equal(wiring.never_routers, sw->state->never_routers) ||
		 mcast_permanent_is_stale(sw, &wiring.bridges);
	return 0;
}

/* The programs read on meanwhile: they must never see half a word, nor lose a cache line in vain.
 */
static void copy_words(void *to, const void *from, size_t size)
{
	for (size_t i = 0; i < size / sizeof(any_u64); i++)
		if (((any_u64 *)to)[i] != ((const any_u64 *)from)[i])
			WRITE_ONCE(((any_u64 *)to)[i], ((const any_u64 *)from)[i]);
}

static bool uses_vlans(const struct wiring *wiring)
{
	bool in_use = !port_set_is_empty(wiring->filtered);

	for_each_slot(slot, wiring->slots)
		in_use |= wiring->sw->setup[slot].lists_vlans || wiring->sw->setup[slot].pvid;
	for (unsigned int at = 0; at < vlan_entries(wiring->sw); at++)
		in_use |= at % VLAN_COUNT && wiring->vlans[at].joined;
	return in_use;
}

static void warn_of_strays(const struct wiring *wiring)
{
	for_each_port(port, wiring->sw->instance->ports)
		if (port_set_has(&wiring->slots, port->slot) && port->ifindex && !port->followed &&
		    wiring->sw->ingress[port->slot].bridge && !wiring->ingress[port->slot].bridge &&
		    wiring->ingress[port->slot].blocked)
			log_warning(
				"%s has left its bridge, and forwards nothing until it enters one "
				"or is attached again",
				port->name);
}

int mcast_wire_ports(struct mcast_switch *sw, const GArray *links)
{
	struct mcast_state *state = sw->state;
	g_auto(Wiring) wiring = {};

	TRY(survey(&wiring, sw, links));
	warn_of_strays(&wiring);
	port_set_publish(&state->ports, port_set_and(state->ports, wiring.slots));
	WRITE_ONCE(state->vlans_in_use, uses_vlans(&wiring));
	copy_words(sw->vlans, wiring.vlans, vlan_entries(sw) * sizeof(*sw->vlans));
	copy_words(sw->ingress, wiring.ingress, sw->slot_room * sizeof(*sw->ingress));
	port_set_publish(&state->left, wiring.left);
	state->bridge_routers = wiring.routers;
	state->never_routers = wiring.never_routers;
	state->surroundings = wiring.bridges.surroundings;
	mcast_set_learnt_routers(sw, state->learnt_routers);

	int result = mcast_follow_permanent(sw, &wiring.bridges);

	port_set_publish(&state->ports, wiring.slots);
	return result;
}
