// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/switch.h"

#include "loader/base/log.h"
#include "loader/kernel/open.h"
#include "loader/mcast/rights/rights.h"
#include "loader/mcast/switch/snoop_counters.h"

const char *const mcast_role_names[] = { "down", "up", NULL };

/* The maps that live as long as the switch does. A rebuild makes the others. */
static const struct {
	const char *name;
	uint32_t entries_per_bank; /* 0 if its size does not follow the slots */
} lasting_maps[] = {
	{ "mcast_state", 0 },
	{ "mcast_host", 0 },
	{ "mcast_excluded", 0 },
	{ "mcast_traffic", 0 },
	{ "mcast_sets", 0 },
	{ "mcast_senders", 0 },
	{ "mcast_pruning", 0 },
	{ "mcast_targets", 0 },
	{ "mcast_counters", BANK_SLOTS },
	{ "mcast_setup", BANK_SLOTS },
	{ "mcast_vlans", VLAN_COUNT },
	/* Last, as its size stands for that of all. */
	{ "mcast_ingress", BANK_SLOTS },
};

static int make_lasting_maps(struct pins *pins, uint32_t slots)
{
	for (size_t i = 0; i < ARRAY_SIZE(lasting_maps); i++) {
		uint32_t entries = lasting_maps[i].entries_per_bank * (slots / BANK_SLOTS);

		TRY((entries ? pins_fit_array : pins_ensure_map)(pins, lasting_maps[i].name,
								 entries));
	}
	return 0;
}

static int bind_lasting_maps(struct mcast_switch *sw)
{
	struct pins *pins = &sw->instance->pins;
	const struct map *ingress = pins_map(pins, "mcast_ingress");

	sw->state = pins_array(pins, "mcast_state");
	sw->vlans = pins_array(pins, "mcast_vlans");
	if (!ingress || !sw->state || !sw->vlans)
		return FAILED;
	sw->ingress = ingress->data;
	sw->slot_room = ingress->info.max_entries;
	sw->params.wide = sw->slot_room > BANK_SLOTS;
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
	sw->marks = pins_array(pins, "mcast_marks");
	sw->ledger = pins_array(pins, "mcast_ledger");
	if (!design || !corrections || !sw->filter.lines || !sw->classes || !sw->marks ||
	    !sw->ledger)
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
	if (instance->writing && !pins_have(&instance->pins, "mcast_ingress"))
		TRY(make_lasting_maps(&instance->pins, BANK_SLOTS));
	if (pins_have(&instance->pins, "mcast_params"))
		TRY(bind_filters(sw));
	TRY(bind_lasting_maps(sw));

	const struct mcast_port_setup *setup = pins_array(&instance->pins, "mcast_setup");

	if (!setup)
		return FAILED;
	memcpy(sw->setup, setup, sw->slot_room * sizeof(*setup));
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

/* The programs keep the small maps until the commit, which gives them the large ones. */
static int widen(struct mcast_switch *sw)
{
	TRY(make_lasting_maps(&sw->instance->pins, SLOT_COUNT));
	TRY(bind_lasting_maps(sw));
	return sw->ledger ? instance_set_params(sw->instance, ENGINE_MCAST, &sw->params,
						sizeof(sw->params))
			  : 0;
}

struct port *mcast_add_port(struct mcast_switch *sw, const char *name, enum port_mode mode)
{
	const struct port *known = ports_by_name(sw->instance, name);
	bool is_new = !known || !port_runs(known, ENGINE_MCAST);
	struct port *port = ports_add_forwarder(sw->instance, name, ENGINE_MCAST, mode);

	if (port && port->slot < sw->slot_room)
		sw->ingress[port->slot].was_bridged = false;
	if (!port || !is_new)
		return port;
	if (port->slot >= sw->slot_room && widen(sw) < 0)
		return NULL;

	const struct map *counters = pins_map(&sw->instance->pins, "mcast_counters");

	sw->setup[port->slot] = (struct mcast_port_setup){};
	if (!counters || map_zero_counters(counters, port->slot) < 0 ||
	    snoop_counters_zero(sw->instance, port->slot) < 0 ||
	    mcast_rights_reset(sw->instance, port->slot) < 0)
		return NULL;
	return port;
}

struct port_set mcast_slots(const struct mcast_switch *sw)
{
	return ports_slots(sw->instance, ENGINE_MCAST);
}

uint64_t mcast_used_columns(const struct mcast_switch *sw)
{
	struct port_set slots = mcast_slots(sw);

	return port_set_span(slots) > BANK_SLOTS ? ~0ULL : slots.banks[0] ?: 1;
}

uint64_t mcast_up_columns(const struct mcast_switch *sw)
{
	uint64_t up = 0;

	for_each_bit(slot, mcast_slots(sw).banks[0])
		if (sw->setup[slot].role == ROLE_UP)
			up |= SLOT_BIT(slot);
	return up;
}

void mcast_set_learnt_routers(struct mcast_switch *sw, struct port_set slots)
{
	struct port_set ports = mcast_slots(sw), routers = port_set_and(slots, ports);

	sw->state->learnt_routers = routers;
	routers = port_set_minus(port_set_or(routers, sw->state->bridge_routers),
				 sw->state->never_routers);
	for_each_slot(slot, ports)
		if (sw->setup[slot].router)
			port_set_add(&routers, slot);
	port_set_publish(&sw->state->routers, routers);
}

static void add_matches(const struct mcast_switch *sw, const struct mcast_group *group,
			uint64_t hash, struct port_set *ports)
{
	const struct mcast_class *class =
		&sw->classes[mcast_design_class_of(&sw->design, &group->address)];
	const struct mcast_correction *correction =
		mcast_correction_of(sw->corrections, sw->params.correction_buckets, hash);

	ports->banks[0] |=
		correction ? correction->ports : mcast_filter_test(&sw->filter, class, hash);
	if (sw->marks->folded)
		mcast_filter_test_folded(&sw->filter, class, hash, ports);
}

struct port_set mcast_match_channel(const struct mcast_switch *sw,
				    const struct mcast_channel *channel)
{
	const struct mcast_group *group = &channel->group;
	uint64_t hash = mcast_hash(sw->params.seed, group);
	struct port_set ports = {}, excluded;

	add_matches(sw, group, hash, &ports);
	if (mcast_is_source(&channel->source) && mcast_has_sources(sw->marks, hash)) {
		const struct map *exclusions = pins_map(&sw->instance->pins, "mcast_excluded");

		if (exclusions && !bpf_map_lookup_elem(exclusions->fd, channel, &excluded))
			ports = port_set_minus(ports, excluded);
		add_matches(sw, group, mcast_source_hash(hash, &channel->source), &ports);
	}
	for (uint32_t slot = 0; slot < SLOT_COUNT; slot += BANK_SLOTS)
		ports.banks[SLOT_BANK(slot)] &=
			slot < sw->slot_room ? mcast_vlan_of(sw, slot, group->vlan)->joined : 0;
	return ports;
}

struct port_set mcast_match(const struct mcast_switch *sw, const struct mcast_group *group)
{
	return mcast_match_channel(sw, &(struct mcast_channel){ .group = *group });
}
