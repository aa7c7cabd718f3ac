// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/tables.h"

#include "loader/base/log.h"
#include "loader/route/node/hello.h"

/* Beyond the longest path, for nodes that have been added since this one was attached. */
#define SPARE_HOPS 8

static uint32_t max_hops(const struct topology *topology)
{
	uint32_t switches = 0;

	for (uint32_t i = 0; i < topology->node_count; i++)
		switches += !node_is_endpoint(&topology->nodes[i]);
	return MIN(switches + SPARE_HOPS, ROUTE_MAX_HOPS);
}

static void fill_link(const struct topology *topology, uint32_t arc, unsigned int slot,
		      struct route_node *node)
{
	const struct node *neighbour = &topology->nodes[topology->arcs[arc].to];

	node->ports[slot] = (struct route_port){
		.link = topology->arcs[arc].link,
		.arrival = topology->arcs[arc_reverse(arc)].link.badge,
		.own_token = hello_token(topology, arc),
		.peer_token = hello_token(topology, arc_reverse(arc)),
	};

	__u64 state = topology->arcs[arc].link.id;

	for (int probe = 0; probe < ROUTE_MAX_PROBES; probe++)
		node->keys[probe][slot] = route_next_key(&state);
	node->links |= SLOT_BIT(slot);
	if (!node_is_endpoint(neighbour))
		node->switches |= SLOT_BIT(slot);
	else if (neighbour->role != ROLE_HOST)
		node->leaves |= SLOT_BIT(slot);
}

void tables_fill_node(struct instance *instance, const struct setup *setup, struct route_node *node)
{
	const struct topology *topology = setup->topology;

	*node = (struct route_node){ .local = setup_node(setup)->local,
				     .is_endpoint = node_is_endpoint(setup_node(setup)),
				     .max_hops = max_hops(topology) };
	for_each_arc(arc, setup_node(setup))
		fill_link(topology, arc, ports_by_name(instance, topology->arcs[arc].port)->slot,
			  node);
	for (char **name = setup->hosts; *name; name++)
		node->hosts |= SLOT_BIT(ports_by_name(instance, *name)->slot);
	node->guessed = setup->intent.hosts ? 0 : node->hosts;
	if (setup->local)
		g_strlcpy(node->stack_name, setup->local, sizeof(node->stack_name));
	tables_follow_links(instance, setup->links, node);
}

void tables_follow_links(struct instance *instance, const GArray *links, struct route_node *node)
{
	const struct link *stack = links_by_name(links, node->stack_name);
	uint64_t bridged = 0;

	for_each_bit(slot, ports_slots(instance, ENGINE_ROUTE).banks[0]) {
		const struct link *link = links_by_name(links, ports_by_slot(instance, slot)->name);

		if (!link)
			continue;
		memcpy(node->ports[slot].mac, link->mac, ETH_ALEN);
		/* Passed up from its port, a packet would be flooded by the bridge once more. */
		WRITE_ONCE(node->ports[slot].stack_ifindex, stack	   ? stack->ifindex
							    : link->bridge ? link->bridge
									   : link->ifindex);
		bridged |= link->bridge ? SLOT_BIT(slot) : 0;
	}
	WRITE_ONCE(node->bridged, bridged);
}

int tables_note_carriers(struct instance *instance, const GArray *links)
{
	struct route_live *live = pins_array(&instance->pins, "route_live");

	if (!live)
		return FAILED;
	WRITE_ONCE(live->doubted, tables_dark_slots(instance, links));
	return 0;
}

uint64_t tables_dark_slots(struct instance *instance, const GArray *links)
{
	uint64_t dark = 0;

	for_each_bit(slot, ports_slots(instance, ENGINE_ROUTE).banks[0]) {
		const struct link *link =
			links_by_index(links, ports_by_slot(instance, slot)->ifindex);

		dark |= link && link->running ? 0 : SLOT_BIT(slot);
	}
	return dark;
}

uint32_t tables_arc_of(const struct route_node *node, unsigned int slot,
		       const struct topology *topology, uint32_t self)
{
	for_each_arc(arc, &topology->nodes[self])
		if (node->links & SLOT_BIT(slot) &&
		    topology->arcs[arc].link.id == node->ports[slot].link.id)
			return arc;
	return NO_ARC;
}

int tables_carry_peers(struct instance *instance, const struct route_node *next)
{
	struct route_peers *peers = pins_array(&instance->pins, "route_peers");

	if (!peers)
		return FAILED;
	memset(peers->greeted, 0, sizeof(peers->greeted));
	if (!pins_have(&instance->pins, "route_node"))
		return 0;

	const struct route_node *last = pins_array(&instance->pins, "route_node");

	if (!last)
		return FAILED;

	uint64_t kept = next->hosts & (last->links | last->hosts);

	for_each_bit(slot, next->links & last->links)
		if (next->ports[slot].peer_token == last->ports[slot].peer_token)
			kept |= SLOT_BIT(slot);
	__atomic_and_fetch(&peers->heard, kept, __ATOMIC_RELAXED);
	/* A cable taken out of the topology still ends at a switch, even while it is down. */
	__atomic_or_fetch(&peers->heard, last->switches & next->hosts, __ATOMIC_RELAXED);
	return 0;
}
