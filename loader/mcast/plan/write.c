// SPDX-License-Identifier: GPL-2.0-or-later
#include <jansson.h>
#include <math.h>

#include "loader/base/log.h"
#include "loader/base/text/textfile.h"
#include "loader/mcast/plan/file.h"

#define ADDRESS_BITS 128
/* Class 0 is the switch's own, for the addresses outside the plan. */
#define MAX_PLANNED_CLASSES (MCAST_MAX_CLASSES - 1)

static unsigned int part_bits(const struct planned *planned)
{
	return planned->class_count > 1 ? g_bit_storage(planned->class_count - 1) : 0;
}

static struct ip_prefix part_of(const struct ip_prefix *pool, unsigned int bits, size_t index)
{
	struct ip_prefix part = *pool;

	for (; bits--; part.length++)
		part.address.bytes[part.length / 8] |= (index >> bits & 1) << (7 - part.length % 8);
	return part;
}

static int check_pool(const struct planned *planned, const struct ip_prefix *pool)
{
	double room = exp2(ADDRESS_BITS - (int)pool->length - (int)part_bits(planned));

	for (size_t i = 0; i < planned->class_count; i++)
		if (planned->classes[i].groups > room)
			return misuse(
				"%s leaves each of %zu classes %.0f addresses, and one has %zu "
				"groups; give a shorter prefix",
				format_prefix(pool).text, planned->class_count, floor(room),
				planned->classes[i].groups);
	return 0;
}

static int check_fits_switch(const struct plan_request *request, const struct planned *planned)
{
	if (request->bits > MCAST_MAX_BITS)
		return misuse("--bits is %.0f; a plan for the switch can have %u at most",
			      request->bits, MCAST_MAX_BITS);
	if (request->max_hashes > MCAST_MAX_HASHES)
		return misuse("--max-hashes is %u; a plan for the switch can have %d at most",
			      request->max_hashes, MCAST_MAX_HASHES);
	if (planned->class_count > MAX_PLANNED_CLASSES)
		return misuse("--slots is %zu; a plan for the switch can have %d at most",
			      planned->class_count, MAX_PLANNED_CLASSES);
	return 0;
}

/* Without a fat-tree there is one value for all ports. Frees the values. */
static json_t *by_role(const struct plan_request *request, json_t *values[TREE_ROLES])
{
	json_t *object = json_object();

	for (enum tree_role role = 0; role < TREE_ROLES; role++)
		json_object_set_new(object, tree_role_names[role], values[role]);
	if (request->sizes)
		return object;

	json_t *only = json_incref(values[request->role]);

	json_decref(object);
	return only;
}

static double mean_weight(const struct plan_request *request)
{
	double sum = 0;

	for (size_t i = 0; i < request->groups; i++)
		sum += request->weights[i];
	return sum / request->groups;
}

/* Under weights, sizes overlap between classes; a group of the mean weight sets the borders. */
static double max_probability(const struct plan_request *request, const struct planned_class *class)
{
	return request->weights ? 1 / (1 + class->min_merit / mean_weight(request))
				: class->max_probability;
}

static uint32_t max_size(const struct plan_request *request, const struct planned_class *class)
{
	if (!request->weights)
		return class->max_size;

	double limit = max_probability(request, class);
	uint32_t size = 0;

	for (uint32_t step = 1U << 30; step; step /= 2)
		if (size + step <= fat_tree_hosts(request->fat_tree) &&
		    fat_tree_presence(request->fat_tree, request->role, size + step) <= limit)
			size += step;
	return size;
}

static json_t *describe_class(const struct plan_request *request, const struct planned *planned,
			      const struct ip_prefix pools[FAMILY_COUNT], size_t index)
{
	const struct planned_class *class = &planned->classes[index];
	json_t *prefixes = json_array(), *hashes[TREE_ROLES];

	for (int family = 0; family < FAMILY_COUNT; family++) {
		struct ip_prefix part = part_of(&pools[family], part_bits(planned), index);

		json_array_append_new(prefixes, json_string(format_prefix(&part).text));
	}
	for (enum tree_role role = 0; role < TREE_ROLES; role++)
		hashes[role] = json_integer(class->hashes[role]);
	return json_pack("{so sI so so}", "prefixes", prefixes, "groups",
			 (json_int_t) class->groups,
			 request->sizes ? "max_size" : "max_probability",
			 request->sizes ? json_integer(max_size(request, class))
					: json_real(max_probability(request, class)),
			 "hashes", by_role(request, hashes));
}

static json_t *describe_plan(const struct plan_request *request, const struct planned *planned,
			     const struct ip_prefix pools[FAMILY_COUNT])
{
	static const enum plan_layer layers[TREE_ROLES] = { LAYER_EDGE, LAYER_EDGE,
							    LAYER_AGGREGATION, LAYER_AGGREGATION,
							    LAYER_CORE };
	json_t *classes = json_array(), *hashes[TREE_ROLES], *leakages[TREE_ROLES];

	for (size_t i = 0; i < planned->class_count; i++)
		json_array_append_new(classes, describe_class(request, planned, pools, i));
	for (enum tree_role role = 0; role < TREE_ROLES; role++) {
		hashes[role] = json_integer(planned->roles[role].standard_hashes);
		leakages[role] = json_real(planned->roles[role].leakage);
	}
	return json_pack("{ss si ss sI sI sb so* ss* so so so}", "format", PLAN_FORMAT, "version",
			 PLAN_VERSION, "method", plan_method_names[request->method], "bits",
			 (json_int_t)request->bits, "groups", (json_int_t)request->groups,
			 "weighted", request->weights != NULL, "fat_tree",
			 request->sizes ? json_integer(request->fat_tree) : NULL, "layer",
			 request->sizes ? plan_layer_names[layers[request->role]] : NULL, "leakage",
			 by_role(request, leakages), "default_hashes", by_role(request, hashes),
			 "classes", classes);
}

int mcast_plan_write(const char *path, const struct plan_request *request,
		     const struct planned *planned, const struct ip_prefix pools[FAMILY_COUNT])
{
	TRY(check_fits_switch(request, planned));
	for (int family = 0; family < FAMILY_COUNT; family++)
		TRY(check_pool(planned, &pools[family]));

	json_auto_t *plan = describe_plan(request, planned, pools);
	g_autofree char *json = json_dumps(plan, JSON_INDENT(2) | JSON_REAL_PRECISION(12));

	if (!json)
		return fail("the plan cannot be written as JSON");

	g_autofree char *text = g_strconcat(json, "\n", NULL);

	return textfile_write(path, text);
}
