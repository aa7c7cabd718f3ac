// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/view.h"

#include "loader/base/log.h"

const struct counter_info route_counter_names[] = { ROUTE_COUNTERS(COUNTER_INFO){} };

int route_view_open(struct instance *instance, struct route_view *view)
{
	const struct route_peers *peers = pins_array(&instance->pins, "route_peers");
	const struct route_node *node = pins_array(&instance->pins, "route_node");

	if (!peers || !node)
		return FAILED;
	*view = (struct route_view){ instance, node, READ_ONCE(peers->heard),
				     ports_slots(instance, ENGINE_ROUTE).banks[0] &
					     (node->links | node->hosts) };
	return 0;
}

const char *route_view_role(const struct route_view *view, unsigned int slot)
{
	if (route_fabric_slots(view->node, view->heard) & SLOT_BIT(slot))
		return "fabric";
	return (view->node->links | route_host_slots(view->node, view->heard)) & SLOT_BIT(slot)
		       ? "host"
		       : "idle";
}

/* That any of these ports can bring in. */
static uint32_t longest_packet(const struct route_view *view, uint64_t slots)
{
	uint32_t bytes = 0;

	for_each_bit(slot, slots & view->slots)
		bytes = MAX(bytes, ports_by_slot(view->instance, slot)->mtu);
	return bytes ? bytes : ETH_DATA_LEN;
}

void route_view_check_mtus(const struct route_view *view, uint32_t header_size)
{
	uint64_t fabric = route_fabric_slots(view->node, view->heard);
	g_autoptr(GString) narrow = g_string_new(NULL);
	uint32_t least = UINT32_MAX;

	/* Where all neighbours are leaves, none may have been attached yet. */
	if (!fabric)
		fabric = view->node->leaves;

	uint32_t packet = longest_packet(view, (view->node->links & ~fabric) |
						       route_host_slots(view->node, view->heard));

	for_each_bit(slot, fabric & view->slots) {
		const struct port *port = ports_by_slot(view->instance, slot);

		if (port->ifindex && port->mtu < packet + header_size) {
			g_string_append_printf(narrow, "%s%s", narrow->len ? ", " : "", port->name);
			least = MIN(least, port->mtu);
		}
	}
	if (narrow->len)
		log_warning("the MTU of %s is too small for a %u-byte packet and its %u-byte "
			    "header: packets over %d bytes are dropped, and counted as too_big; "
			    "set the MTU to %u at both ends, then run 'bloomplane reload'",
			    narrow->str, packet, header_size, (int)least - (int)header_size,
			    packet + header_size);
}

static int count_tree(const void *key UNUSED, const void *value, void *context)
{
	struct tree_totals *totals = context;

	totals->trees++;
	totals->headers += ((const struct route_tree *)value)->count;
	return 0;
}

int route_view_count_trees(struct instance *instance, const char *map, struct tree_totals *totals)
{
	const struct map *trees = pins_map(&instance->pins, map);

	*totals = (struct tree_totals){};
	return trees ? map_each(trees, count_tree, totals) : FAILED;
}

static int take_stream(const void *channel, const void *value, void *streams)
{
	struct stream_row row = { *(const struct route_channel *)channel,
				  ((const struct route_stream *)value)->tree };

	g_array_append_val(streams, row);
	return 0;
}

static int compare_streams(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct route_channel));
}

GArray *route_view_streams(struct instance *instance)
{
	const struct map *map = pins_map(&instance->pins, "route_streams");
	g_autoptr(GArray) streams = g_array_new(FALSE, FALSE, sizeof(struct stream_row));

	if (!map || map_each(map, take_stream, streams) < 0)
		return NULL;
	g_array_sort(streams, compare_streams);
	return g_steal_pointer(&streams);
}
