// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/trees.h"

#include "loader/base/log.h"
#include "loader/kernel/ports.h"

bool trees_hold(const struct plan *plan)
{
	return plan->parts->len <= ROUTE_MAX_HEADERS(plan->options.bits / 64);
}

static uint64_t first_hops(struct instance *instance, const struct plan *plan,
			   const struct part *part)
{
	uint64_t slots = 0;

	for (guint i = 0; i < part->crossings->len; i++) {
		const struct arc *arc =
			&plan->topology
				 ->arcs[g_array_index(part->crossings, struct crossing, i).arc];
		const struct port *port =
			arc->from == plan->origin ? ports_by_name(instance, arc->port) : NULL;

		if (port && port->slot != NO_SLOT)
			slots |= SLOT_BIT(port->slot);
		else if (arc->from == plan->origin)
			log_warning(
				"%s has been renamed, and its receivers get nothing; put its new "
				"name in the topology and attach again",
				arc->port);
	}
	return slots;
}

void trees_fill(struct instance *instance, const struct plan *plan, const union ip_address *group,
		struct route_tree *tree)
{
	*tree = (struct route_tree){ .count = plan->parts->len,
				     .words = plan->options.bits / 64,
				     .local = plan->origin_receives };

	uint32_t size = route_entry_size(tree->words);

	for (guint i = 0; i < plan->parts->len; i++) {
		const struct part *part = plan_part(plan, i);
		struct route_entry entry = { first_hops(instance, plan, part), part->header };

		if (group)
			entry.header.ethertype =
				bpf_htons(address_is_ipv4(group) ? ETH_P_IP : ETH_P_IPV6);
		else
			entry.header.encoding = ROUTE_JOINED;
		memcpy(&tree->entries[i * size], &entry, size);
		tree->slots |= entry.slots;
	}
}

int trees_add(const struct map *trees, const struct route_tree *tree, uint64_t *number)
{
	uint64_t drawn = (uint64_t)g_random_int() << 32 | g_random_int() | (ROUTE_NOWHERE + 1);

	if (bpf_map_update_elem(trees->fd, &drawn, tree, BPF_NOEXIST))
		return fail_errno("cannot add a tree to %s", trees->info.name);
	*number = drawn;
	return 0;
}
