// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/config/design.h"

#include "loader/base/log.h"
#include "loader/mcast/config/classes.h"
#include "loader/mcast/plan/file.h"
#include "loader/mcast/switch/snoop_settings.h"

/* With fewer bits for each member of a port, the daemon would soon grow the filters. */
#define TIGHT_BITS_PER_MEMBER 16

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

	return mcast_plan_read(path, chosen, port_set_count(mcast_config_places(state)),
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
		TRY(mcast_config_read_classes(design, state));
	if (sized)
		mcast_design_standard(&state->design, groups, bits, hashes,
				      port_set_count(mcast_config_places(state)));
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
		memset(to->classes[i].port_hashes, 0, BANK_SLOTS);
		for (int place = 0; place < BANK_SLOTS; place++)
			if (places[place] >= 0 && places[place] < BANK_SLOTS)
				to->classes[i].port_hashes[places[place]] =
					from->classes[i].port_hashes[place];
	}
}

void mcast_config_complete_design(const struct mcast_config_state *running,
				  struct mcast_config_state *wanted)
{
	bool is_given = wanted->design.class_count;
	int places[BANK_SLOTS];

	if (!running && !is_given)
		mcast_design_standard(&wanted->design, 0, 0, 0,
				      port_set_count(mcast_config_places(wanted)));
	if (!running)
		return;
	if (is_given) {
		keep_growth(running, &wanted->design);
		return;
	}
	for (int place = 0; place < BANK_SLOTS; place++)
		places[place] = mcast_config_place(wanted, running->ports[place].name);
	move_design(&wanted->design, &running->design, places);
}

json_t *mcast_config_describe_design(const struct mcast_config_state *state)
{
	const struct mcast_design *design = &state->design;

	if (design->basis != BASIS_GROUPS && design->basis != BASIS_BITS)
		return json_pack("{so}", "design", mcast_config_describe_classes(state));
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
	int slots[BANK_SLOTS];

	if (json_equal(old, new))
		return;
	for (int place = 0; place < BANK_SLOTS; place++) {
		const struct port *port = ports_by_name(sw->instance, wanted->ports[place].name);

		slots[place] = port ? port->slot : -1;
	}
	move_design(&sw->design, &wanted->design, slots);
	if (running)
		keep_allocations(&sw->design, &running->design);
}
