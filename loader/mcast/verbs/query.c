// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast query`: the filters' answer for a group, beside the truth. */
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"
#include "loader/mcast/verbs/commands.h"

static uint64_t vlan = MCAST_NATIVE_VLAN;

static json_t *names_of(const struct mcast_switch *sw, uint64_t slots, bool host)
{
	json_t *names = json_array();

	for_each_slot(slot, slots & mcast_slots(sw))
		json_array_append_new(names, json_text(mcast_slot_name(sw, slot)));
	if (host)
		json_array_append_new(names, json_string(MCAST_HOST_NAME));
	return names;
}

static void print_answer(const json_t *answer)
{
	static const struct column fields[] = {
		{ "group", "group", CELL_PLAIN },
		{ "vlan", "VLAN", CELL_PLAIN },
		{ "class", "class", CELL_PLAIN },
		{ "ports", "ports", CELL_PLAIN },
		{ "members", "members", CELL_PLAIN },
		{ "false_positives", "false positives", CELL_PLAIN },
		{ "routers", "router ports", CELL_PLAIN },
		{ "flooded", "flooded", CELL_PLAIN },
		{},
	};

	output_fields(answer, fields);
}

static int run_query(char **arguments)
{
	g_autoptr(McastSwitch) sw = NULL;
	struct mcast_group group = {};
	struct mcast_members members;

	TRY(parse_group(arguments[0], &group.address));
	TRY(mcast_open(ACCESS_READ, &sw));
	group.vlan = vlan == MCAST_NATIVE_VLAN
			     ? mcast_native_vlan(sw, __builtin_ctzll(mcast_slots(sw)))
			     : vlan;
	TRY(mcast_members_of(sw, &group, &members));

	uint64_t matched = mcast_match(sw, &group), truth = mcast_member_slots(&members);
	bool host = mcast_member_host(&members);

	return output_result(json_pack("{ss si si so so so so sb}", "group",
				       format_address(&group.address).text, "vlan", group.vlan,
				       "class", mcast_design_class_of(&sw->design, &group.address),
				       "ports", names_of(sw, matched, host), "members",
				       names_of(sw, truth, host), "false_positives",
				       names_of(sw, matched & ~truth, false), "routers",
				       names_of(sw, sw->state->routers, false), "flooded",
				       address_is_link_local_group(&group.address)),
			     print_answer);
}

const struct command mcast_query_command = {
	.name = "query",
	.summary = "show the ports that the filters give for a group, and its true members",
	.arguments = "GROUP",
	.min_arguments = 1,
	.max_arguments = 1,
	.flags =
		(const struct setting[]){
			SETTING_COUNT("vlan", "ID", &vlan, 0, MCAST_MAX_VLAN,
				      "the group's VLAN (default: that of untagged frames)"),
			{},
		},
	.run = run_query,
};
