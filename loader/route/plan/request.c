// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/plan/request.h"

#include "loader/base/log.h"
#include "loader/route/topology/dot.h"

const char *const encoding_names[] = { "seeded", "optihash", "zfilter", NULL };
const char *const bits_names[] = { "256", "512", "1024", NULL };

static int explain(const struct plan *plan, enum plan_result result, uint32_t culprit)
{
	const char *origin = plan->topology->nodes[plan->origin].name;
	const char *receiver = plan->topology->nodes[culprit].name;
	const struct plan_options *options = &plan->options;
	const char *longer = options->bits < ROUTE_MAX_BITS ? "more --bits, " : "";
	const char *better = options->encoding != ROUTE_SEEDED ? "--encoding seeded, " : "";

	if (result == PLAN_UNREACHABLE)
		return fail(
			"'%.64s' is unreachable from '%.64s'; a path may pass neither a forbidden "
			"cable nor a host",
			receiver, origin);
	if (result == PLAN_TOO_FAR)
		return fail("'%.64s' is more than %d links from '%.64s', which is the limit",
			    receiver, TREE_MAX_DEPTH, origin);
	if (result == PLAN_PATH_TOO_LONG)
		return fail(
			"no %s header of %u bits holds the path from '%.64s' to '%.64s' without a "
			"false positive; try %s%sor --max-headers to accept some",
			encoding_names[options->encoding], options->bits, origin, receiver, longer,
			better);
	return fail("with --max-headers %u, every %s plan is above the fill limit, loops, delivers "
		    "twice or crosses a forbidden cable; try %s%sor more headers",
		    options->max_headers, encoding_names[options->encoding], longer, better);
}

struct plan_options request_options(const struct request *request)
{
	return (struct plan_options){ .encoding = request->encoding,
				      .bits = request_bits(request),
				      .max_headers = request->max_headers,
				      .lane = request->lane };
}

GArray *request_receivers(const struct request *request, const struct topology *topology)
{
	g_autoptr(GArray) receivers = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	uint32_t node;

	for (char **name = request->receivers; *name; name++) {
		if (dot_require_node(topology, *name, &node) < 0)
			return NULL;
		g_array_append_val(receivers, node);
	}
	return g_steal_pointer(&receivers);
}

int request_plan(const struct request *request, const struct topology *topology, uint32_t origin,
		 struct plan *plan)
{
	g_autoptr(GArray) receivers = request_receivers(request, topology);
	uint32_t culprit = origin;

	*plan = (struct plan){ .topology = topology,
			       .options = request_options(request),
			       .origin = origin };
	if (!receivers)
		return FAILED;

	enum plan_result result = plan_make(plan, receivers, &culprit);

	return result == PLAN_MADE ? 0 : explain(plan, result, culprit);
}
