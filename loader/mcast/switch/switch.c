// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/switch.h"

#include "loader/base/log.h"
#include "loader/kernel/open.h"
#include "loader/mcast/switch/snoop_counters.h"

const char *const mcast_role_names[] = { "down", "up", NULL };

/* The maps that live as long as the switch does. A rebuild makes the others. */
static const char *const lasting_maps[] = {
	"mcast_state",	  "mcast_ingress", "mcast_vlans", "mcast_host",	   "mcast_traffic",
	"mcast_counters", "mcast_sets",	   "mcast_setup", "mcast_members",
};

static int bind_lasting_maps(struct mcast_switch *sw)
{
	struct pins *pins = &sw->instance->pins;

	for (size_t i = 0; sw->instance->writing && i < ARRAY_SIZE(lasting_maps); i++)
		TRY(pins_ensure_map(pins, lasting_maps[i], 0));

	const struct mcast_port_setup *setup = pins_array(pins, "mcast_setup");

	sw->state = pins_array(pins, "mcast_state");
	sw->ingress = pins_array(pins, "mcast_ingress");
	sw->vlans = pins_array(pins, "mcast_vlans");
	if (!setup || !sw->state || !sw->ingress || !sw->vlans)
		return FAILED;
	memcpy(sw->setup, setup, sizeof(sw->setup));
	return 0;
}

static int bind_filters(struct mcast_switch *sw)
{
	struct pins *pins = &sw->instance->pins;
	const struct mcast_design *design = pins_array(pins, "mcast_design");
	const struct map *corrections = pins_map(pins, "mcast_correct");

	TRY(instance_get_params(sw->instance, ENGINE_MCAST, &sw->params, sizeof(sw->params)));
	sw->filter = (struct mcast_filter){ .shape = sw->params.shape,
					    .lines = pins_array(pins, "mcast_filter") };
	sw->classes = pins_array(pins, "mcast_classes");
	sw->ledger = pins_array(pins, "mcast_ledger");
	if (!design || !corrections || !sw->filter.lines || !sw->classes || !sw->ledger)
		return FAILED;
	sw->design = *design;
	sw->corrections = corrections->data;
	/* They differ only after a command died between the two pins. */
	if (sw->params.correction_buckets)
		sw->params.correction_buckets = corrections->info.max_entries;
	return 0;
}

int mcast_open_in(struct instance *instance, struct mcast_switch **opened)
{
	g_autoptr(McastSwitch) sw = g_new0(struct mcast_switch, 1);

	sw->instance = instance;
	TRY(bind_lasting_maps(sw));
	if (pins_have(&instance->pins, "mcast_params"))
		TRY(bind_filters(sw));
	*opened = g_steal_pointer(&sw);
	return 0;
}

int mcast_open(enum access access, struct mcast_switch **opened)
{
	g_autoptr(Instance) instance = NULL;

	TRY(access == ACCESS_CREATE ? instance_open(access, &instance)
				    : instance_open_engine(ENGINE_MCAST, access, &instance));
	TRY(mcast_open_in(instance, opened));
	(*opened)->owns_instance = g_steal_pointer(&instance);
	return 0;
}

void mcast_close(struct mcast_switch *sw)
{
	if (sw->owns_instance)
		instance_close(sw->instance);
	g_free(sw->next_corrections);
	g_free(sw);
}

struct port *mcast_add_port(struct mcast_switch *sw, const char *name, enum port_mode mode)
{
	const struct port *known = ports_by_name(sw->instance, name);
	bool is_new = !known || !port_runs(known, ENGINE_MCAST);
	struct port *port = ports_add_forwarder(sw->instance, name, ENGINE_MCAST, mode);
	const struct map *counters = pins_map(&sw->instance->pins, "mcast_counters");

	if (!port || !is_new)
		return port;
	sw->setup[port->slot] = (struct mcast_port_setup){};
	if (!counters || map_zero_counters(counters, port->slot) < 0 ||
	    snoop_counters_zero(sw->instance, port->slot) < 0)
		return NULL;
	return port;
}

uint64_t mcast_slots(const struct mcast_switch *sw)
{
	return ports_slots(sw->instance, ENGINE_MCAST);
}

uint64_t mcast_up_slots(const struct mcast_switch *sw)
{
	uint64_t up = 0;

	for_each_slot(slot, mcast_slots(sw))
		if (sw->setup[slot].role == ROLE_UP)
			up |= SLOT_BIT(slot);
	return up;
}

void mcast_set_learnt_routers(struct mcast_switch *sw, uint64_t slots)
{
	uint64_t ports = mcast_slots(sw), routers = slots & ports;

	sw->state->learnt_routers = routers;
	for_each_slot(slot, ports)
		if (sw->setup[slot].router)
			routers |= SLOT_BIT(slot);
	WRITE_ONCE(sw->state->routers, routers);
}

uint64_t mcast_match_filters(const struct mcast_switch *sw, const struct mcast_group *group)
{
	const struct mcast_class *class =
		&sw->classes[mcast_design_class_of(&sw->design, &group->address)];

	return mcast_filter_test(&sw->filter, class, mcast_hash(sw->params.seed, group)) &
	       sw->vlans[group->vlan].joined;
}

uint64_t mcast_match(const struct mcast_switch *sw, const struct mcast_group *group)
{
	const struct mcast_correction *correction = mcast_correction_of(
		sw->corrections, sw->params.correction_buckets, mcast_hash(sw->params.seed, group));

	return correction ? correction->ports : mcast_match_filters(sw, group);
}
