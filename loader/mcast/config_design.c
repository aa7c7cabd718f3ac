// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The size of the filters in the `mcast` section. A design that came from a plan or from tuning is
 * written out in full, as the plan's file may be gone and the tuning had none.
 */
#include "loader/mcast/config.h"

#include <math.h>

#include "loader/cli/address.h"
#include "loader/cli/log.h"
#include "loader/mcast/plan_file.h"
#include "loader/snoop/settings.h"

/* With fewer bits for each member of a port, the daemon would soon grow the filters. */
#define TIGHT_BITS_PER_MEMBER 16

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

static int read_in_full(const struct config_node *node, struct mcast_config_state *state)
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

static int read_number(const struct config_node *node, uint64_t max, uint64_t *number)
{
	if (node && !config_text(node))
		return FAILED;
	return node ? parse_count(node->key, node->text, 1, max, number) : 0;
}

static int read_plan(const struct config_node *plan, const struct config_node *layer,
		     struct mcast_config_state *state)
{
	int chosen = LAYER_OF_PLAN;

	if (!plan)
		return config_fail(layer, "layer is a place in a plan's fat-tree; give 'plan' too");
	if (layer && !config_text(layer))
		return FAILED;
	if (layer)
		TRY(parse_choice("layer", layer->text, plan_layer_names, &chosen));
	if (!config_text(plan))
		return FAILED;

	g_autofree char *path = config_path(plan->text);

	return mcast_plan_read(path, chosen, __builtin_popcountll(mcast_config_places(state)),
			       &state->design);
}

int mcast_config_read_design(const struct config_node *section, struct mcast_config_state *state)
{
	const struct config_node *plan = config_get(section, "plan");
	const struct config_node *design = config_get(section, "design");
	uint64_t groups = 0, bits = 0, hashes = 0;

	TRY(read_number(config_get(section, "groups"), MCAST_MAX_GROUPS, &groups));
	TRY(read_number(config_get(section, "bits"), MCAST_MAX_BITS, &bits));
	TRY(read_number(config_get(section, "hashes"), MCAST_MAX_HASHES, &hashes));

	bool sized = groups || bits || hashes;

	if (sized + !!plan + !!design > 1)
		return config_fail(
			design ? design : plan,
			"the filters are sized twice; keep only one of 'design', 'plan', "
			"and 'groups', 'bits' or 'hashes'");
	if (plan || config_get(section, "layer"))
		TRY(read_plan(plan, config_get(section, "layer"), state));
	if (design)
		TRY(read_in_full(design, state));
	if (sized)
		mcast_design_standard(&state->design, groups, bits, hashes,
				      __builtin_popcountll(mcast_config_places(state)));
	mcast_design_finish(&state->design);
	return 0;
}

int mcast_config_capture_design(const struct mcast_switch *sw, struct mcast_config_state *state)
{
	struct snoop_settings snooping;

	state->design = sw->design;
	TRY(snoop_settings_read(sw->instance, &snooping));
	if (!sw->params.snooping || !snooping.retune)
		return 0;
	state->groups_in_use = sw->ledger->groups;
	for_each_slot(slot, mcast_slots(sw))
		state->fullest_port = MAX(state->fullest_port, sw->ledger->members[slot]);
	return 0;
}

/* A reload must not shrink the filters to a size that the daemon has found too small. */
static void keep_growth(const struct mcast_config_state *running, struct mcast_design *wanted)
{
	const struct mcast_design *grown = &running->design;
	bool too_small = (wanted->groups && wanted->groups < running->groups_in_use) ||
			 wanted->bits < (uint64_t)running->fullest_port * TIGHT_BITS_PER_MEMBER;

	if (!too_small || grown->basis != BASIS_TUNED || wanted->bits >= grown->bits)
		return;
	wanted->basis = BASIS_TUNED;
	wanted->bits = grown->bits;
	wanted->groups = grown->groups;
	log_note(
		"the filters keep their %u bits, as the members have outgrown the size given here; "
		"turn snooping's retune off first to force it",
		grown->bits);
}

/* Sets each port's own hashes in `to`, where its place is `places[its place in from]`, or -1. */
static void move_design(struct mcast_design *to, const struct mcast_design *from, const int *places)
{
	*to = *from;
	for (uint32_t i = 0; i < from->class_count; i++) {
		memset(to->classes[i].port_hashes, 0, SLOT_MAX);
		for (int place = 0; place < SLOT_MAX; place++)
			if (places[place] >= 0)
				to->classes[i].port_hashes[places[place]] =
					from->classes[i].port_hashes[place];
	}
}

void mcast_config_complete_design(const struct mcast_config_state *running,
				  struct mcast_config_state *wanted)
{
	bool is_given = wanted->design.class_count;
	int places[SLOT_MAX];

	if (!running && !is_given)
		mcast_design_standard(&wanted->design, 0, 0, 0,
				      __builtin_popcountll(mcast_config_places(wanted)));
	if (!running)
		return;
	if (is_given) {
		keep_growth(running, &wanted->design);
		return;
	}
	for (int place = 0; place < SLOT_MAX; place++)
		places[place] = mcast_config_place(wanted, running->ports[place].name);
	move_design(&wanted->design, &running->design, places);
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

	for_each_slot(place, mcast_config_places(state))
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

static json_t *describe_in_full(const struct mcast_config_state *state)
{
	const struct mcast_design *design = &state->design;
	struct outline outline = { design->basis, design->bits, design->groups,
				   design->leakage_ppm / 1e6, *design->plan ? design->plan : NULL };
	json_t *object = config_describe_settings(OUTLINE_SETTINGS(outline));
	json_t *classes = json_array();

	for (uint32_t number = 0; number < design->class_count; number++)
		json_array_append_new(classes, describe_class(state, number));
	json_object_set_new(object, "classes", classes);
	return json_pack("{so}", "design", object);
}

json_t *mcast_config_describe_design(const struct mcast_config_state *state)
{
	const struct mcast_design *design = &state->design;

	if (design->basis != BASIS_GROUPS && design->basis != BASIS_BITS)
		return describe_in_full(state);
	return json_pack("{so* so* si}", "groups",
			 design->groups ? json_integer(design->groups) : NULL, "bits",
			 design->basis == BASIS_BITS ? json_integer(design->bits) : NULL, "hashes",
			 design->classes[0].role_hashes[ROLE_DOWN]);
}

/* `mcast alloc` must not hand out again what it has handed out. */
static void keep_allocations(struct mcast_design *design, const struct mcast_design *old)
{
	for (uint32_t i = 0; i < design->prefix_count; i++)
		for (uint32_t j = 0; j < old->prefix_count; j++)
			if (design->prefixes[i].length == old->prefixes[j].length &&
			    address_equal(&design->prefixes[i].address, &old->prefixes[j].address))
				design->prefixes[i].allocated = old->prefixes[j].allocated;
}

void mcast_config_set_design(struct mcast_switch *sw, const struct mcast_config_state *running,
			     const struct mcast_config_state *wanted)
{
	json_auto_t *old = running ? mcast_config_describe_design(running) : NULL;
	json_auto_t *new = mcast_config_describe_design(wanted);
	int slots[SLOT_MAX];

	if (json_equal(old, new))
		return;
	for (int place = 0; place < SLOT_MAX; place++) {
		const struct port *port = ports_by_name(sw->instance, wanted->ports[place].name);

		slots[place] = port ? port->slot : -1;
	}
	move_design(&sw->design, &wanted->design, slots);
	if (running)
		keep_allocations(&sw->design, &running->design);
}
