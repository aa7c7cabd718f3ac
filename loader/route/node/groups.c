// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/groups.h"

#include "loader/base/address.h"
#include "loader/base/log.h"

static int plan_for_kernel(const struct request *request, const struct topology *topology,
			   uint32_t origin, struct plan *plan)
{
	uint32_t most = ROUTE_MAX_HEADERS(request_bits(request) / 64);

	TRY(request_plan(request, topology, origin, plan));
	if (!trees_hold(plan))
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

int groups_open(struct instance *instance, struct group_maps *maps)
{
	maps->groups = pins_map(&instance->pins, "route_groups");
	maps->trees = pins_map(&instance->pins, "route_trees");
	return maps->groups && maps->trees ? 0 : FAILED;
}

uint64_t group_read(const struct group_maps *maps, const union ip_address *group,
		    struct route_tree *tree)
{
	uint64_t number;

	if (bpf_map_lookup_elem(maps->groups->fd, group, &number) ||
	    bpf_map_lookup_elem(maps->trees->fd, &number, tree))
		return ROUTE_UNPLANNED;
	return number;
}

static int point(const struct group_maps *maps, const union ip_address *group, uint64_t number)
{
	if (!bpf_map_update_elem(maps->groups->fd, group, &number, BPF_ANY))
		return 0;

	int error = errno;

	bpf_map_delete_elem(maps->trees->fd, &number);
	if (error == E2BIG)
		return fail(
			"cannot add %s: this node has %d groups, which is the limit; delete one",
			format_address(group).text, ROUTE_MAX_GROUPS);
	errno = error;
	return fail_errno("cannot add %s", format_address(group).text);
}

int group_write(struct instance *instance, struct group_maps *maps, const union ip_address *group,
		const struct plan *plan)
{
	struct route_tree tree, last;
	uint64_t number, last_number = group_read(maps, group, &last);

	trees_fill(instance, plan, group, &tree);
	if (last_number && !memcmp(&tree, &last, sizeof(tree)))
		return 0;
	TRY(trees_add(maps->trees, &tree, &number));
	TRY(point(maps, group, number));
	if (!maps->retired)
		maps->retired = g_array_new(FALSE, FALSE, sizeof(uint64_t));
	if (last_number)
		g_array_append_val(maps->retired, last_number);
	return 0;
}

int group_delete(const struct group_maps *maps, const union ip_address *group)
{
	uint64_t number;

	if (bpf_map_lookup_elem(maps->groups->fd, group, &number))
		return 0;
	if (bpf_map_delete_elem(maps->groups->fd, group))
		return fail_errno("cannot delete %s", format_address(group).text);
	bpf_map_delete_elem(maps->trees->fd, &number);
	return 0;
}

void groups_close(struct group_maps *maps)
{
	if (maps->retired && maps->retired->len)
		g_usleep(TREE_GRACE_US);
	for (guint i = 0; maps->retired && i < maps->retired->len; i++)
		bpf_map_delete_elem(maps->trees->fd, &g_array_index(maps->retired, uint64_t, i));
	g_clear_pointer(&maps->retired, g_array_unref);
}
