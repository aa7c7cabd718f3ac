// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/verbs/switch_flags.h"

#include "loader/base/log.h"
#include "loader/mcast/plan/file.h"
#include "loader/mcast/rights/prefixes.h"
#include "loader/mcast/switch/vlans.h"

static struct {
	int mode, role, layer, firewall;
	uint64_t groups, bits, hashes, pvid, limit;
	const char *vlans, *plan, *allow_join, *allow_send;
	bool router, fast_leave;
	bool has_mode, has_role, has_pvid, has_router, has_limit, has_fast_leave, has_firewall;
} flags = { .layer = LAYER_OF_PLAN };

const struct setting mcast_switch_flags[] = {
	SETTING_CHOICE("mode", &flags.mode, port_mode_names, "where to forward (default auto)",
		       .given = &flags.has_mode),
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
	SETTING_TEXT("vlans", "LIST", &flags.vlans,
		     "carry only these, as in 0,10,20-29; 0 is untagged (default all)"),
	SETTING_COUNT("pvid", "ID", &flags.pvid, 0, MCAST_MAX_VLAN,
		      "carry this VLAN untagged, and no other but --vlans",
		      .given = &flags.has_pvid),
	SETTING_SWITCH("router", &flags.router, "send every group here; --router=off undoes it",
		       .given = &flags.has_router),
	SETTING_COUNT("limit", "N", &flags.limit, 0, MCAST_MAX_GROUPS,
		      "learn N groups at most here; 0 for the snooping default",
		      .given = &flags.has_limit),
	SETTING_SWITCH("fast-leave", &flags.fast_leave,
		       "drop a learnt group at its first leave, with no query",
		       .given = &flags.has_fast_leave),
	SETTING_CHOICE("firewall", &flags.firewall, mcast_firewall_names,
		       "bypass takes the fast path past any rules (default respect)",
		       .given = &flags.has_firewall),
	SETTING_TEXTS("allow-join", "PREFIX,...", &flags.allow_join,
		      "let it join only these groups; or 'none' (default all)"),
	SETTING_TEXTS("allow-send", "PREFIX,...", &flags.allow_send,
		      "let it send only to these groups; or 'none' (default all)"),
	{},
};

int mcast_flags_check(void)
{
	struct mcast_port_options trial = {};

	if (flags.plan && (flags.groups || flags.bits || flags.hashes))
		return misuse("a plan sets the size and the hashes; leave out --groups, --bits and "
			      "--hashes");
	if (!flags.plan && flags.layer != LAYER_OF_PLAN)
		return misuse("--layer goes with --plan");
	return mcast_flags_edit_port(&trial);
}

int mcast_flags_edit_port(struct mcast_port_options *options)
{
	struct mcast_port_setup *setup = &options->setup;

	if (flags.has_mode)
		options->mode = flags.mode;
	if (flags.has_firewall)
		setup->firewall = flags.firewall;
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
	if (flags.allow_join)
		TRY(mcast_prefixes_parse("--allow-join", flags.allow_join, &options->rights.join));
	if (flags.allow_send)
		TRY(mcast_prefixes_parse("--allow-send", flags.allow_send, &options->rights.send));
	return flags.vlans ? mcast_parse_vlans("--vlans", flags.vlans, setup) : 0;
}

int mcast_flags_edit_design(struct mcast_switch *sw)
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
