// SPDX-License-Identifier: GPL-2.0-or-later
#include <jansson.h>
#include <math.h>

#include "loader/base/log.h"
#include "loader/base/text/json.h"
#include "loader/base/text/lines.h"
#include "loader/mcast/plan/file.h"

#define MAX_PLAN_BYTES (1 << 20)
/* Below this, chance alone would often double the leakage and set off the warning of `show`. */
#define LEAST_WATCHED_LEAKAGE 0.001

const char *const plan_layer_names[] = { "edge", "aggregation", "core", NULL };

/* A core switch has no layer above it, so a port marked up there is planned as the others are. */
static const enum tree_role roles_at[][ROLE_COUNT] = {
	[LAYER_EDGE] = { EDGE_DOWN, EDGE_UP },
	[LAYER_AGGREGATION] = { AGGREGATION_DOWN, AGGREGATION_UP },
	[LAYER_CORE] = { CORE_DOWN, CORE_DOWN },
};

static const char *const plan_keys[] = { "format",  "version",	      "method",	  "bits",
					 "groups",  "weighted",	      "fat_tree", "layer",
					 "leakage", "default_hashes", "classes",  NULL };
static const char *const class_keys[] = { "prefixes",	     "groups", "max_size",
					  "max_probability", "hashes", NULL };

struct plan_reader {
	struct mcast_design *design;
	const struct mcast_design *previous;
	int layer;
	unsigned int ports;
};

/* `place` is what the message calls the object: "the plan", "class 3". */
static int refuse(const char *place, const char *key, const json_t *value, const char *remedy)
{
	g_autofree char *text = json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT);

	return fail("\"%s\" of %s is %.64s; give %s", key, place, text ? text : "missing", remedy);
}

static int read_count(const char *place, const char *key, const json_t *value, uint32_t min,
		      uint32_t max, uint32_t *count)
{
	g_autofree char *remedy = g_strdup_printf("a whole number from %u to %u", min, max);
	double number;

	if (!json_read_number(value, &number) || number != floor(number) || number < min ||
	    number > max)
		return refuse(place, key, value, remedy);
	*count = number;
	return 0;
}

static const char *role_name(const struct plan_reader *reader, enum mcast_role role)
{
	return tree_role_names[roles_at[reader->layer][role]];
}

/* One number for all ports, or an object with one for each role. */
static int read_hashes(const struct plan_reader *reader, const char *place, const json_t *object,
		       const char *key, struct mcast_design_class *class)
{
	const json_t *value = json_object_get(object, key);

	for (int role = 0; role < ROLE_COUNT; role++) {
		const char *name = json_is_object(value) ? role_name(reader, role) : key;
		uint32_t hashes = 0;

		TRY(read_count(place, name,
			       json_is_object(value) ? json_object_get(value, name) : value, 1,
			       MCAST_MAX_HASHES, &hashes));
		class->role_hashes[role] = hashes;
	}
	return 0;
}

static const struct mcast_design_prefix *find_prefix(const struct mcast_design *design,
						     const struct ip_prefix *wanted)
{
	for (uint32_t i = 0; i < design->prefix_count; i++)
		if (design->prefixes[i].length == wanted->length &&
		    address_equal(&design->prefixes[i].address, &wanted->address))
			return &design->prefixes[i];
	return NULL;
}

static bool is_multicast_prefix(const struct ip_prefix *prefix)
{
	return address_is_multicast(&prefix->address) &&
	       prefix->length >= (address_is_ipv4(&prefix->address) ? IPV4_MAPPED_BITS + 4 : 8);
}

static int read_prefix(const struct plan_reader *reader, const char *place, const json_t *value)
{
	struct mcast_design *design = reader->design;
	g_autofree char *what = g_strdup_printf("a prefix of %s", place);
	struct ip_prefix prefix;

	if (!json_is_string(value))
		return refuse(place, "prefixes", value, "strings such as \"239.16.0.0/12\"");
	TRY(mcast_parse_pool(what, json_string_value(value), &prefix));
	if (find_prefix(design, &prefix))
		return fail("%s is given twice; a prefix has one class",
			    format_prefix(&prefix).text);
	if (design->prefix_count == MCAST_MAX_PREFIXES)
		return fail("the plan has over %d prefixes, which is the limit",
			    MCAST_MAX_PREFIXES);

	const struct mcast_design_prefix *known = find_prefix(reader->previous, &prefix);

	design->prefixes[design->prefix_count++] =
		(struct mcast_design_prefix){ .address = prefix.address,
					      .length = prefix.length,
					      .class = design->class_count,
					      .allocated = known ? known->allocated : 0 };
	return 0;
}

/* Without a fat-tree, a group's size is the number of this switch's ports that it has. */
static int read_largest(const struct plan_reader *reader, const char *place, const json_t *object,
			uint32_t *largest)
{
	const json_t *size = json_object_get(object, "max_size");
	const json_t *probability = json_object_get(object, "max_probability");
	double value = 0;

	if (size)
		return read_count(place, "max_size", size, 0, UINT32_MAX, largest);
	if (probability && (!json_read_number(probability, &value) || value < 0 || value > 1))
		return refuse(place, "max_probability", probability, "a number from 0 to 1");
	*largest = probability ? MAX(1, lround(value * reader->ports)) : 0;
	return 0;
}

static int read_class(const struct plan_reader *reader, const json_t *object)
{
	struct mcast_design_class *class = &reader->design->classes[reader->design->class_count];
	g_autofree char *place = g_strdup_printf("class %u", reader->design->class_count);
	const json_t *prefixes = json_object_get(object, "prefixes");

	json_warn_of_others(object, place, class_keys);
	if (!json_array_size(prefixes))
		return refuse(place, "prefixes", prefixes, "a list such as [\"239.16.0.0/12\"]");
	for (size_t i = 0; i < json_array_size(prefixes); i++)
		TRY(read_prefix(reader, place, json_array_get(prefixes, i)));
	TRY(read_hashes(reader, place, object, "hashes", class));
	TRY(read_largest(reader, place, object, &class->largest_group));
	reader->design->class_count++;
	return 0;
}

static int read_version(const json_t *plan)
{
	const json_t *format = json_object_get(plan, "format");
	uint32_t version = 0;

	if (g_strcmp0(json_string_value(format), PLAN_FORMAT) != 0)
		return fail("this is not a plan; 'bloomplane mcast plan --output FILE' writes one");
	TRY(read_count("the plan", "version", json_object_get(plan, "version"), 1, UINT32_MAX,
		       &version));
	if (version > PLAN_VERSION)
		return fail(
			"the plan's version %u is newer than version %d, which this build reads; "
			"upgrade bloomplane",
			version, PLAN_VERSION);
	return 0;
}

static int read_layer(struct plan_reader *reader, const json_t *plan)
{
	const json_t *layer = json_object_get(plan, "layer");

	if (reader->layer != LAYER_OF_PLAN)
		return 0;
	reader->layer = LAYER_EDGE;
	if (layer && !json_is_string(layer))
		return refuse("the plan", "layer", layer, "\"edge\", \"aggregation\" or \"core\"");
	return layer ? parse_choice("\"layer\" of the plan", json_string_value(layer),
				    plan_layer_names, &reader->layer)
		     : 0;
}

/* `show` reckons with equal traffic, so it cannot watch the leakage of a weighted plan. */
static int read_leakage(const struct plan_reader *reader, const json_t *plan, uint32_t *ppm)
{
	const json_t *leakage = json_object_get(plan, "leakage");
	const json_t *weighted = json_object_get(plan, "weighted");
	const char *key = json_is_object(leakage) ? role_name(reader, ROLE_DOWN) : "leakage";
	double value;

	if (weighted && !json_is_boolean(weighted) && !json_is_null(weighted))
		return refuse("the plan", "weighted", weighted, "true or false");
	if (!leakage || json_is_null(leakage))
		return 0;

	const json_t *own = json_is_object(leakage) ? json_object_get(leakage, key) : leakage;

	if (!json_read_number(own, &value) || value < 0)
		return refuse(own == leakage ? "the plan" : "the plan's \"leakage\"", key, own,
			      "a number from 0 up, or leave \"leakage\" out");
	if (!json_is_true(weighted))
		*ppm = fmin(1e6 * fmax(value, LEAST_WATCHED_LEAKAGE), UINT32_MAX);
	return 0;
}

/* The class of the largest groups takes any larger too, up to all the hosts of the network. */
static int open_last_class(struct mcast_design *design, const json_t *fat_tree)
{
	struct mcast_design_class *last = &design->classes[0];
	uint32_t ports = 0;

	if (fat_tree)
		TRY(read_count("the plan", "fat_tree", fat_tree, 2, FAT_TREE_MAX_PORTS, &ports));
	for (uint32_t i = 1; i < design->class_count; i++)
		if (design->classes[i].largest_group >= last->largest_group)
			last = &design->classes[i];
	if (last->largest_group)
		last->largest_group =
			MAX(last->largest_group, ports ? fat_tree_hosts(ports) : UINT32_MAX);
	return 0;
}

static int read_plan(struct plan_reader *reader, const json_t *plan)
{
	struct mcast_design *design = reader->design;
	const json_t *classes = json_object_get(plan, "classes");
	const json_t *groups = json_object_get(plan, "groups");

	TRY(read_version(plan));
	json_warn_of_others(plan, "the plan", plan_keys);
	TRY(read_layer(reader, plan));
	TRY(read_count("the plan", "bits", json_object_get(plan, "bits"), 1, MCAST_MAX_BITS,
		       &design->bits));
	if (groups)
		TRY(read_count("the plan", "groups", groups, 0, UINT32_MAX, &design->groups));
	TRY(read_hashes(reader, "the plan", plan, "default_hashes", &design->classes[0]));
	design->class_count = 1;
	TRY(read_leakage(reader, plan, &design->leakage_ppm));

	if (!json_is_array(classes))
		return refuse("the plan", "classes", classes, "a list");
	if (json_array_size(classes) >= MCAST_MAX_CLASSES)
		return fail("the plan has %zu classes, and the limit is %d",
			    json_array_size(classes), MCAST_MAX_CLASSES - 1);
	for (size_t i = 0; i < json_array_size(classes); i++)
		TRY(read_class(reader, json_array_get(classes, i)));
	return open_last_class(design, json_object_get(plan, "fat_tree"));
}

int mcast_parse_pool(const char *what, const char *text, struct ip_prefix *pool)
{
	TRY(parse_prefix(what, text, pool));
	if (!is_multicast_prefix(pool))
		return misuse("%s is '%.64s'; give a prefix within 224.0.0.0/4 or ff00::/8", what,
			      text);
	return 0;
}

int mcast_plan_read(const char *path, enum plan_layer layer, unsigned int ports,
		    struct mcast_design *design)
{
	json_auto_t *plan = json_read_file(
		path, MAX_PLAN_BYTES,
		"a plan is JSON, as 'bloomplane mcast plan --output FILE' writes it");
	g_autofree struct mcast_design *next = g_new0(struct mcast_design, 1);
	struct plan_reader reader = { next, design, layer, ports };

	if (!plan)
		return FAILED;
	log_at(textfile_name(path), 0);

	int result = read_plan(&reader, plan);

	log_at(NULL, 0);
	if (result < 0)
		return FAILED;

	g_autofree char *absolute =
		g_str_equal(path, "-") ? g_strdup(path) : g_canonicalize_filename(path, NULL);

	g_strlcpy(next->plan, absolute, sizeof(next->plan));
	next->basis = BASIS_PLAN;
	mcast_design_finish(next);
	*design = *next;
	return 0;
}
