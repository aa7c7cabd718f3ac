// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/outages.h"

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/route/node/tables.h"

int outages_find(struct instance *instance, struct topology *topology, uint32_t self,
		 struct outages *outages)
{
	const struct route_node *node = pins_array(&instance->pins, "route_node");
	g_autoptr(GArray) links = links_read();

	*outages = (struct outages){
		.topology = topology,
		.faults = faults_read(pins_map(&instance->pins, REPORTS_MAP), topology),
	};
	if (!node || !links || !outages->faults)
		return FAILED;
	outages->dark = tables_dark_slots(instance, links);
	for_each_bit(slot, outages->dark) {
		uint32_t arc = tables_arc_of(node, slot, topology, self);

		if (arc != NO_ARC)
			faults_add(outages->faults, arc, CABLE_NO_CARRIER);
	}
	faults_apply(outages->faults, topology);
	tree_init(&outages->tree, topology, self);
	return 0;
}

void outages_clear(struct outages *outages)
{
	g_clear_pointer(&outages->faults, g_array_unref);
	tree_clear(&outages->tree);
}

enum cable_state outages_state_of(const struct outages *outages, unsigned int slot, uint32_t arc)
{
	if (arc != NO_ARC)
		return faults_state_of(outages->faults, arc);
	return outages->dark & SLOT_BIT(slot) ? CABLE_NO_CARRIER : CABLE_UP;
}

static json_t *describe_cable(const struct topology *topology, uint32_t index,
			      enum cable_state state)
{
	const struct arc *arc = &topology->arcs[index], *back = &topology->arcs[arc_reverse(index)];

	return json_pack("{so so? so so? ss}", "from", json_text(topology->nodes[arc->from].name),
			 "from_port", arc->port ? json_text(arc->port) : NULL, "to",
			 json_text(topology->nodes[arc->to].name), "to_port",
			 back->port ? json_text(back->port) : NULL, "state",
			 cable_state_names[state]);
}

/* Each once, and the way round that the file has it. */
json_t *outages_cables(const struct outages *outages)
{
	json_t *rows = json_array();
	uint32_t last = NO_ARC;

	for (guint i = 0; i < outages->faults->len; i++) {
		uint32_t arc = g_array_index(outages->faults, struct fault, i).arc;

		arc = MIN(arc, arc_reverse(arc));
		if (arc != last)
			json_array_append_new(
				rows, describe_cable(outages->topology, arc,
						     faults_state_of(outages->faults, arc)));
		last = arc;
	}
	return rows;
}

static void add_if_cut_off(const struct outages *outages, uint32_t node, json_t *list)
{
	if (node != NO_NODE && outages->tree.health[node] == ARC_DEAD)
		json_array_append_new(list, json_text(outages->topology->nodes[node].name));
}

json_t *outages_unreachable(const struct outages *outages, char *const *names)
{
	json_t *list = json_array();

	for (uint32_t node = 0; !names && node < outages->topology->node_count; node++)
		add_if_cut_off(outages, node, list);
	for (; names && *names; names++)
		add_if_cut_off(outages, topology_find(outages->topology, *names), list);
	return list;
}
