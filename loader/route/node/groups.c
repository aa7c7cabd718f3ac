// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/groups.h"

#include "include/route/route.h"
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/kernel/ports.h"

static int plan_for_kernel(const struct request *request, const struct topology *topology,
			   uint32_t origin, struct plan *plan)
{
	uint32_t most = ROUTE_MAX_HEADERS(request_bits(request) / 64);

	TRY(request_plan(request, topology, origin, plan));
	if (plan->parts->len > most)
		return fail("its plan takes %u headers of %u bits, and a group holds %u; try more "
			    "--bits or --max-headers, or have fewer receivers",
			    plan->parts->len, request_bits(request), most);
	return 0;
}

int group_plan(const char *group, const struct request *request, const struct topology *topology,
	       uint32_t origin, struct plan *plan)
{
	log_at(group, 0);

	int result = plan_for_kernel(request, topology, origin, plan);

	log_at(NULL, 0);
	return result;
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

int group_write(struct instance *instance, const struct map *groups, const char *group,
		const struct plan *plan)
{
	struct route_group value = { .count = plan->parts->len,
				     .words = plan->options.bits / 64,
				     .local = plan->origin_receives };
	uint32_t size = route_entry_size(value.words);
	union ip_address address;

	TRY(parse_group(group, &address));
	for (guint i = 0; i < plan->parts->len; i++) {
		const struct part *part = plan_part(plan, i);
		struct route_entry entry = { first_hops(instance, plan, part), part->header };

		entry.header.ethertype =
			bpf_htons(address_is_ipv4(&address) ? ETH_P_IP : ETH_P_IPV6);
		memcpy(&value.entries[i * size], &entry, size);
		value.slots |= entry.slots;
	}
	if (!bpf_map_update_elem(groups->fd, &address, &value, BPF_ANY))
		return 0;
	if (errno == E2BIG)
		return fail(
			"cannot add %s: this node has %d groups, which is the limit; delete one",
			group, ROUTE_MAX_GROUPS);
	return fail_errno("cannot add %s", group);
}
