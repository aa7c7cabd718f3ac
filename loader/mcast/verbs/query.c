// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast query`: the filters' answer for a group, beside the truth. */
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/rights/rights.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"
#include "loader/mcast/verbs/commands.h"

static uint64_t vlan = MCAST_NATIVE_VLAN;
static const char *source_text;

static json_t *names_of(const struct mcast_switch *sw, struct port_set slots, bool host)
{
	json_t *names = json_array();

	for_each_slot(slot, port_set_and(slots, mcast_slots(sw)))
		json_array_append_new(names, json_text(mcast_slot_name(sw, slot)));
	if (host)
		json_array_append_new(names, json_string(MCAST_HOST_NAME));
	return names;
}

static void print_answer(const json_t *answer)
{
	static const struct column fields[] = {
		{ "group", "group", CELL_PLAIN },
		{ "source", "source", CELL_PLAIN },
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

/* Those of the group that do not exclude the source, and those of the source itself. */
static int true_members(const struct mcast_switch *sw, const struct mcast_channel *channel,
			struct port_set *slots, bool *host)
{
	struct mcast_members of_group, of_source;

	TRY(mcast_members_of(sw, &channel->group, &of_group));
	TRY(mcast_channel_members(sw, channel, &of_source));
	of_group.slots[ORIGIN_LEARNT] =
		port_set_minus(of_group.slots[ORIGIN_LEARNT], of_source.slots[ORIGIN_EXCLUDED]);
	*slots = port_set_or(mcast_member_slots(&of_group), mcast_member_slots(&of_source));
	*host = mcast_member_host(&of_group);
	return 0;
}

static int run_query(char **arguments)
{
	g_autoptr(McastSwitch) sw = NULL;
	struct mcast_channel channel = {};
	struct mcast_group *group = &channel.group;
	struct port_set truth, denied;
	bool host;

	TRY(parse_group(arguments[0], &group->address));
	if (source_text)
		TRY(parse_source("--source", source_text, &group->address, &channel.source));
	TRY(mcast_open(ACCESS_READ, &sw));
	group->vlan = vlan == MCAST_NATIVE_VLAN
			      ? mcast_native_vlan(sw, port_set_first(mcast_slots(sw)))
			      : vlan;
	TRY(true_members(sw, &channel, &truth, &host));
	TRY(mcast_rights_denied(sw->instance, &group->address, &denied));

	struct port_set matched = port_set_minus(mcast_match_channel(sw, &channel), denied);
	struct formatted source = format_address(&channel.source);
	json_t *answer = json_pack("{ss ss* si si}", "group", format_address(&group->address).text,
				   "source", source_text ? source.text : NULL, "vlan", group->vlan,
				   "class", mcast_design_class_of(&sw->design, &group->address));

	json_object_set_new(answer, "ports", names_of(sw, matched, host));
	json_object_set_new(answer, "members", names_of(sw, truth, host));
	json_object_set_new(answer, "false_positives",
			    names_of(sw, port_set_minus(matched, truth), false));
	json_object_set_new(answer, "routers",
			    names_of(sw, port_set_minus(sw->state->routers, denied), false));
	json_object_set_new(answer, "flooded",
			    json_boolean(address_is_link_local_group(&group->address)));
	return output_result(answer, print_answer);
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
			SETTING_TEXT("source", "ADDRESS", &source_text,
				     "answer for what this address sends"),
			{},
		},
	.run = run_query,
};
