// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast attach` and `mcast detach`. */
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/open.h"
#include "loader/kernel/path.h"
#include "loader/mcast/plan/file.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/switch.h"
#include "loader/mcast/switch/vlans.h"
#include "loader/mcast/verbs/commands.h"

static struct {
	int mode, role, layer;
	uint64_t groups, bits, hashes, pvid, limit;
	const char *vlans, *plan;
	bool router, fast_leave;
	bool has_mode, has_role, has_pvid, has_router, has_limit, has_fast_leave;
} flags = { .layer = LAYER_OF_PLAN };

static int add_port(struct mcast_switch *sw, const char *name)
{
	const struct port *known = ports_by_name(sw->instance, name);
	const struct port *port =
		mcast_add_port(sw, name, known && !flags.has_mode ? (int)known->mode : flags.mode);

	if (!port)
		return FAILED;

	struct mcast_port_setup *setup = &sw->setup[port->slot];

	if (flags.has_role)
		setup->role = flags.role;
	if (flags.has_pvid)
		setup->pvid = flags.pvid;
	if (flags.has_router)
		setup->router = flags.router;
	if (flags.has_limit)
		setup->limit = flags.limit;
	if (flags.has_fast_leave)
		setup->fast_leave = flags.fast_leave;
	return flags.vlans ? mcast_parse_vlans("--vlans", flags.vlans, setup) : 0;
}

static int choose_design(struct mcast_switch *sw)
{
	bool keeps_size = !flags.groups && !flags.bits;
	uint32_t old_bits = sw->design.basis == BASIS_GROUPS ? 0 : sw->design.bits;

	if (flags.plan)
		return mcast_plan_read(flags.plan, flags.layer, port_set_count(mcast_slots(sw)),
				       &sw->design);
	if (!keeps_size || flags.hashes || !sw->ledger)
		mcast_design_standard(&sw->design, keeps_size ? sw->design.groups : flags.groups,
				      keeps_size ? old_bits : flags.bits, flags.hashes,
				      port_set_count(mcast_slots(sw)));
	return 0;
}

static void advise_on_bridges(struct mcast_switch *sw, const GArray *links)
{
	struct port_set covered = {};

	for_each_slot(slot, mcast_slots(sw)) {
		const struct mcast_ingress *ingress = &sw->ingress[slot];
		const struct link *bridge = links_by_index(links, ingress->bridge);

		if (!bridge || port_set_has(&covered, slot))
			continue;
		covered = port_set_or(covered, ingress->bridge_peers);
		if (ingress->bridge_shared)
			log_warning("%s has ports that are not attached; from attached ports they "
				    "get link-local groups only",
				    bridge->name);
		if (bridge->runs_stp)
			log_note("%s runs STP; 'bloomplane daemon' follows its changes",
				 bridge->name);
	}
}

static int report(struct mcast_switch *sw, char **names)
{
	g_autoptr(GArray) links = links_read();
	json_t *ports = json_array();

	if (links)
		advise_on_bridges(sw, links);
	for (; *names; names++)
		json_array_append_new(ports,
				      json_pack("{so ss}", "name", json_text(*names), "path",
						path_name(ports_by_name(sw->instance, *names))));
	return output_result(json_pack("{so si}", "ports", ports, "bits", sw->design.bits), NULL);
}

static int run_attach(char **names)
{
	g_autoptr(McastSwitch) sw = NULL;

	if (flags.plan && (flags.groups || flags.bits || flags.hashes))
		return misuse("a plan sets the size and the hashes; leave out --groups, --bits and "
			      "--hashes");
	if (!flags.plan && flags.layer != LAYER_OF_PLAN)
		return misuse("--layer goes with --plan");
	TRY(ports_check_names(names));
	TRY(mcast_open(ACCESS_CREATE, &sw));
	for (char **name = names; *name; name++)
		TRY(add_port(sw, *name));
	TRY(choose_design(sw));
	TRY(mcast_commit(sw));
	return report(sw, names);
}

const struct command mcast_attach_command = {
	.name = "attach",
	.summary = "make interfaces ports of the switch, or change those that are",
	.details = "It may be run again at any time, and no member misses a packet. A flag that is "
		   "left out keeps its value. --mode auto takes XDP only where it is known to "
		   "deliver.",
	.arguments = "IFACE...",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.flags =
		(const struct setting[]){
			SETTING_CHOICE("mode", &flags.mode, port_mode_names,
				       "where to forward (default auto)", .given = &flags.has_mode),
			SETTING_COUNT("groups", "N", &flags.groups, 1, MCAST_MAX_GROUPS,
				      "size the filters for N groups of 3 ports (default 65536)"),
			SETTING_COUNT("bits", "M", &flags.bits, 1, MCAST_MAX_BITS,
				      "give each port's filter M bits"),
			SETTING_COUNT("hashes", "K", &flags.hashes, 1, MCAST_MAX_HASHES,
				      "use K hashes for every group"),
			SETTING_TEXT("plan", "FILE", &flags.plan,
				     "take the size, classes and hashes from 'mcast plan'"),
			SETTING_CHOICE("layer", &flags.layer, plan_layer_names,
				       "this switch's place in the plan's fat-tree (default edge)"),
			SETTING_CHOICE("role", &flags.role, mcast_role_names,
				       "nothing goes from an up port to an up port (default down)",
				       .given = &flags.has_role),
			SETTING_TEXT(
				"vlans", "LIST", &flags.vlans,
				"carry only these, as in 0,10,20-29; 0 is untagged (default all)"),
			SETTING_COUNT("pvid", "ID", &flags.pvid, 0, MCAST_MAX_VLAN,
				      "carry this VLAN untagged, and no other but --vlans",
				      .given = &flags.has_pvid),
			SETTING_SWITCH("router", &flags.router,
				       "send every group here; --router=off undoes it",
				       .given = &flags.has_router),
			SETTING_COUNT("limit", "N", &flags.limit, 0, MCAST_MAX_GROUPS,
				      "learn N groups at most here; 0 for the snooping default",
				      .given = &flags.has_limit),
			SETTING_SWITCH("fast-leave", &flags.fast_leave,
				       "drop a learnt group at its first leave, with no query",
				       .given = &flags.has_fast_leave),
			{},
		},
	.run = run_attach,
};

static int run_detach(char **names)
{
	g_autoptr(Instance) instance = NULL;
	g_autoptr(McastSwitch) sw = NULL;

	TRY(instance_open(ACCESS_WRITE, &instance));
	if (!instance_runs(instance, ENGINE_MCAST)) {
		log_note("mcast is not attached in this network namespace");
		return 0;
	}
	TRY(mcast_open_in(instance, &sw));
	TRY(ports_remove_named(instance, ENGINE_MCAST, names));
	return mcast_commit(sw);
}

const struct command mcast_detach_command = {
	.name = "detach",
	.summary = "take ports out of the switch, with their memberships; by default all",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.run = run_detach,
};
