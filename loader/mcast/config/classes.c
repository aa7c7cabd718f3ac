// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/config/classes.h"

#include <math.h>

#include "loader/base/address.h"
#include "loader/base/log.h"

static const char *const basis_names[] = { "groups", "bits", "plan", "tuned", NULL };

struct outline {
	int basis;
	uint64_t bits, groups;
	double leakage;
	const char *plan;
};

#define OUTLINE_SETTINGS(outline)                                                                 \
	((const struct setting[]){                                                                \
		SETTING_CHOICE("basis", &(outline).basis, basis_names, "where it came from"),     \
		SETTING_TEXT("plan", "NAME", &(outline).plan, "the file that it came from"),      \
		SETTING_COUNT("bits", "M", &(outline).bits, 1, MCAST_MAX_BITS,                    \
			      "the size of each port's filter", .required = true),                \
		SETTING_COUNT("groups", "N", &(outline).groups, 0, UINT32_MAX, "planned for"),    \
		SETTING_REAL("leakage", "P", &(outline).leakage, 0, UINT32_MAX / 1e6, "planned"), \
		{},                                                                               \
	})

struct class_numbers {
	uint64_t down, up, largest_group;
};

#define CLASS_SETTINGS(numbers)                                                              \
	((const struct setting[]){                                                           \
		SETTING_COUNT("down", "K", &(numbers).down, 1, MCAST_MAX_HASHES,             \
			      "the hashes on ports of that role", .required = true),         \
		SETTING_COUNT("up", "K", &(numbers).up, 1, MCAST_MAX_HASHES,                 \
			      "the hashes on ports of that role", .required = true),         \
		SETTING_COUNT("largest-group", "N", &(numbers).largest_group, 0, UINT32_MAX, \
			      "the largest group size that belongs here"),                   \
		{},                                                                          \
	})

/* Into the last class. */
static int read_prefix(const char *text, void *context)
{
	struct mcast_design *design = context;
	struct ip_prefix prefix;

	TRY(parse_prefix("the prefix", text, &prefix));
	if (design->prefix_count == MCAST_MAX_PREFIXES)
		return fail("%s is one prefix more than the limit of %d", text, MCAST_MAX_PREFIXES);
	for (uint32_t i = 0; i < design->prefix_count; i++)
		if (design->prefixes[i].length == prefix.length &&
		    address_equal(&design->prefixes[i].address, &prefix.address))
			return fail("the prefix %s is listed twice; remove one", text);
	design->prefixes[design->prefix_count++] = (struct mcast_design_prefix){
		.address = prefix.address, .length = prefix.length, .class = design->class_count - 1
	};
	return 0;
}

static int read_port_hashes(const struct config_node *ports, const struct mcast_config_state *state,
			    struct mcast_design_class *class)
{
	TRY(config_expect(ports, CONFIG_MAP));
	config_for_each(port, ports) {
		int place = mcast_config_place(state, port->key);
		uint64_t hashes = 0;

		if (!config_text(port))
			return FAILED;
		if (place < 0)
			return fail("'%.64s' is not one of mcast's ports; remove it here",
				    port->key);
		if (place >= BANK_SLOTS)
			return fail("only the first %d ports can have hashes of their own; list %s "
				    "earlier, or remove it here",
				    BANK_SLOTS, port->key);
		TRY(parse_count("the number of hashes", port->text, 1, MCAST_MAX_HASHES, &hashes));
		class->port_hashes[place] = hashes;
	}
	return 0;
}

static int read_class(const struct config_node *node, struct mcast_config_state *state)
{
	struct class_numbers numbers = {};

	if (state->design.class_count == MCAST_MAX_CLASSES)
		return config_fail(node, "this is one class more than the limit of %d",
				   MCAST_MAX_CLASSES);
	TRY(config_read_settings(node, CLASS_SETTINGS(numbers), CONFIG_KEYS("ports", "prefixes")));

	struct mcast_design_class *class = &state->design.classes[state->design.class_count++];

	class->role_hashes[ROLE_DOWN] = numbers.down;
	class->role_hashes[ROLE_UP] = numbers.up;
	class->largest_group = numbers.largest_group;
	TRY(read_port_hashes(config_get(node, "ports"), state, class));
	return config_read_texts(config_get(node, "prefixes"), read_prefix, &state->design);
}

int mcast_config_read_classes(const struct config_node *node, struct mcast_config_state *state)
{
	const struct config_node *classes = config_get(node, "classes");
	struct outline outline = { .basis = BASIS_PLAN, .plan = "" };

	TRY(config_read_settings(node, OUTLINE_SETTINGS(outline), CONFIG_KEYS("classes")));
	if (outline.basis == BASIS_GROUPS || outline.basis == BASIS_BITS)
		return config_fail(config_get(node, "basis"),
				   "a design's basis is plan or tuned; give '%s' in its place",
				   basis_names[outline.basis]);
	state->design = (struct mcast_design){ .basis = outline.basis,
					       .bits = outline.bits,
					       .groups = outline.groups,
					       .leakage_ppm = llround(outline.leakage * 1e6) };
	g_strlcpy(state->design.plan, outline.plan, sizeof(state->design.plan));
	TRY(config_expect(classes, CONFIG_LIST));
	if (!classes || !classes->count)
		return fail(
			"the design has no classes; give one, as in 'classes: [{down: 5, up: 5}]'");
	config_for_each(class, classes)
		TRY(read_class(class, state));
	return 0;
}

static json_t *describe_class(const struct mcast_config_state *state, uint32_t number)
{
	const struct mcast_design *design = &state->design;
	const struct mcast_design_class *class = &design->classes[number];
	struct class_numbers numbers = { class->role_hashes[ROLE_DOWN], class->role_hashes[ROLE_UP],
					 class->largest_group };
	json_t *object = config_describe_settings(CLASS_SETTINGS(numbers));
	json_auto_t *ports = json_object();
	json_auto_t *prefixes = json_array();

	for_each_bit(place, mcast_config_places(state).banks[0])
		if (class->port_hashes[place])
			json_object_set_new(ports, state->ports[place].name,
					    json_integer(class->port_hashes[place]));
	for (uint32_t i = 0; i < design->prefix_count; i++) {
		struct ip_prefix prefix = { design->prefixes[i].address,
					    design->prefixes[i].length };

		if (design->prefixes[i].class == number)
			json_array_append_new(prefixes, json_string(format_prefix(&prefix).text));
	}
	if (json_object_size(ports))
		json_object_set(object, "ports", ports);
	if (json_array_size(prefixes))
		json_object_set(object, "prefixes", prefixes);
	return object;
}

json_t *mcast_config_describe_classes(const struct mcast_config_state *state)
{
	const struct mcast_design *design = &state->design;
	struct outline outline = { design->basis, design->bits, design->groups,
				   design->leakage_ppm / 1e6, *design->plan ? design->plan : NULL };
	json_t *object = config_describe_settings(OUTLINE_SETTINGS(outline));
	json_t *classes = json_array();

	for (uint32_t number = 0; number < design->class_count; number++)
		json_array_append_new(classes, describe_class(state, number));
	json_object_set_new(object, "classes", classes);
	return object;
}
