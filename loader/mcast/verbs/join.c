// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast join` and `mcast leave`. */
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"
#include "loader/mcast/verbs/commands.h"

static uint64_t vlan = MCAST_NATIVE_VLAN;
static const char *source_text;

static const struct setting flags[] = {
	SETTING_COUNT("vlan", "ID", &vlan, 0, MCAST_MAX_VLAN,
		      "the group's VLAN (default: that of untagged frames)"),
	SETTING_TEXT("source", "ADDRESS", &source_text, "only what this address sends"),
	{},
};

static void warn_if_idle(const struct mcast_switch *sw, const struct mcast_change *join,
			 const char *port)
{
	if (address_is_link_local_group(&join->group.address))
		log_note("link-local groups reach %s without a join", port);
	else if (join->slot != MCAST_HOST_SLOT &&
		 !(mcast_vlan_of(sw, join->slot, join->group.vlan)->carriers &
		   SLOT_BIT(join->slot)))
		log_warning("%s does not carry VLAN %u, and gets nothing until it does", port,
			    join->group.vlan);
}

static int change_members(char **arguments, bool joins)
{
	g_autoptr(GArray) changes = g_array_new(FALSE, FALSE, sizeof(struct mcast_change));
	g_autoptr(McastSwitch) sw = NULL;
	g_auto(McastNames) names = {};
	union ip_address address, source = {};

	TRY(parse_group(arguments[0], &address));
	if (source_text)
		TRY(parse_source("--source", source_text, &address, &source));
	TRY(mcast_open_for_joins(&sw));
	TRY(mcast_names_init(&names, sw));
	for (char **port = arguments + 1; *port; port++) {
		struct mcast_change change = { .group = { .address = address, .vlan = vlan },
					       .joins = joins,
					       .source = source };

		TRY(mcast_resolve(&names, *port, &change));
		if (joins)
			warn_if_idle(sw, &change, *port);
		g_array_append_val(changes, change);
		/* Whoever types a leave wants the port out, however it came in. */
		change.origin = ORIGIN_LEARNT;
		if (!joins)
			g_array_append_val(changes, change);
	}
	return mcast_apply_joins(sw, changes);
}

static int run_join(char **arguments)
{
	return change_members(arguments, true);
}

static int run_leave(char **arguments)
{
	return change_members(arguments, false);
}

const struct command mcast_join_command = {
	.name = "join",
	.summary = "make ports static members of a group",
	.details = "'host', or the name of the ports' bridge, stands for this machine's own stack.",
	.arguments = "GROUP IFACE...",
	.min_arguments = 2,
	.max_arguments = ANY_NUMBER,
	.flags = flags,
	.run = run_join,
};

const struct command mcast_leave_command = {
	.name = "leave",
	.summary = "take ports out of a group",
	.arguments = "GROUP IFACE...",
	.min_arguments = 2,
	.max_arguments = ANY_NUMBER,
	.flags = flags,
	.run = run_leave,
};
