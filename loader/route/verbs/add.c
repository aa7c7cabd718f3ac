// SPDX-License-Identifier: GPL-2.0-or-later
/* `route add` and `route del`: the groups that enter the fabric at this node. */
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/open.h"
#include "loader/route/health/faults.h"
#include "loader/route/node/groups.h"
#include "loader/route/node/intent.h"
#include "loader/route/node/view.h"
#include "loader/route/plan/report.h"
#include "loader/route/topology/dot.h"
#include "loader/route/verbs/commands.h"

static struct {
	const char *to;
	struct request request;
} flags;

static void warn_if_edited(const struct intent *intent)
{
	if (!intent->path || access(intent->path, R_OK))
		return;

	g_autofree char *now = dot_read(intent->path);

	if (g_strcmp0(now, intent->dot) != 0)
		log_warning(
			"%s has changed, and plans still follow it as it was; 'bloomplane route "
			"attach' takes up the change",
			intent->path);
}

/* The data path has changed already, so without a record it has to be put back. */
static int record(struct instance *instance, const struct intent *intent)
{
	int result = intent_save(instance, intent);

	instance->needs_repair |= result < 0;
	return result;
}

static int set_group(struct instance *instance, struct intent *intent, const char *group,
		     const struct request *request)
{
	uint32_t node;
	g_autoptr(Topology) topology = intent_topology(intent, &node);
	g_auto(GroupMaps) maps = {};
	g_auto(Plan) plan = {};
	union ip_address address;

	if (!topology)
		return FAILED;
	warn_if_edited(intent);
	TRY(parse_group(group, &address));
	TRY(topology_take_reports(instance, topology));
	TRY(group_plan(group, request, topology, node, &plan));
	TRY(groups_open(instance, &maps));
	TRY(group_write(instance, &maps, &address, &plan));
	intent_set_group(intent, group, request);
	TRY(record(instance, intent));

	json_t *report = report_plan(&plan);

	json_object_set_new(report, "group", json_string(group));
	return output_result(report, report_print_totals);
}

static int run_add(char **arguments)
{
	g_auto(GStrv) receivers = flags.request.receivers = split_names("--to", flags.to);
	g_autoptr(Instance) instance = NULL;
	g_auto(Intent) intent = {};
	union ip_address group;
	struct route_view view;

	if (!receivers)
		return MISUSED;
	TRY(parse_group(arguments[0], &group));
	TRY(instance_open_engine(ENGINE_ROUTE, ACCESS_WRITE, &instance));
	TRY(intent_load(instance, &intent));
	/* Takes in MTUs that have changed, and greets on cables that have come up. */
	TRY(instance_commit(instance));
	flags.request.lane = intent_lane_for(&intent, format_address(&group).text);
	TRY(set_group(instance, &intent, format_address(&group).text, &flags.request));

	TRY(route_view_open(instance, &view));
	if (request_bits(&flags.request) > ROUTE_MIN_BITS)
		route_view_check_mtus(&view, route_header_size(request_bits(&flags.request) / 64));
	return 0;
}

const struct command route_add_command = {
	.name = "add",
	.summary = "send a group from this node to its receivers, or change them",
	.details = "Run it on the ingress node only. It takes the group's packets from this node's "
		   "hosts and from its own applications, and they go to the receivers and nowhere "
		   "else; name this node too if its other hosts are to have them. For a group that "
		   "is there already, the new list and flags replace the old in one step.",
	.arguments = "GROUP",
	.min_arguments = 1,
	.max_arguments = 1,
	.flags =
		(const struct setting[]){
			SETTING_TEXT("to", "NODE,...", &flags.to, "the receivers",
				     .required = true),
			REQUEST_SETTINGS(&flags.request),
			{},
		},
	.run = run_add,
};

static int remaining_receivers(const char *group, const struct request *request, char ***remaining)
{
	g_auto(GStrv) leaving = split_names("--to", flags.to);
	g_autoptr(GStrvBuilder) staying = g_strv_builder_new();

	if (!leaving)
		return MISUSED;
	for (char **name = leaving; *name; name++)
		if (!g_strv_contains((const char *const *)request->receivers, *name))
			return fail(
				"'%.64s' is not a receiver of %s; 'bloomplane route show' lists "
				"them",
				*name, group);
	for (char **name = request->receivers; *name; name++)
		if (!g_strv_contains((const char *const *)leaving, *name))
			g_strv_builder_add(staying, *name);
	*remaining = g_strv_builder_end(staying);
	return 0;
}

static int delete_group(struct instance *instance, struct intent *intent,
			const union ip_address *group)
{
	g_auto(GroupMaps) maps = {};

	TRY(groups_open(instance, &maps));
	TRY(group_delete(&maps, group));
	g_tree_remove(intent->groups, format_address(group).text);
	return record(instance, intent);
}

static int run_del(char **arguments)
{
	g_autoptr(Instance) instance = NULL;
	g_auto(Intent) intent = {};
	g_auto(GStrv) remaining = NULL;
	union ip_address address;

	TRY(parse_group(arguments[0], &address));
	TRY(instance_open_engine(ENGINE_ROUTE, ACCESS_WRITE, &instance));
	TRY(intent_load(instance, &intent));

	struct formatted group = format_address(&address);
	const struct request *request = intent_require_group(&intent, group.text);

	if (!request)
		return FAILED;
	if (flags.to)
		TRY(remaining_receivers(group.text, request, &remaining));
	if (!remaining || !*remaining)
		return delete_group(instance, &intent, &address);

	struct request smaller = *request;

	smaller.receivers = remaining;
	return set_group(instance, &intent, group.text, &smaller);
}

const struct command route_del_command = {
	.name = "del",
	.summary = "delete a group, or some of its receivers",
	.arguments = "GROUP",
	.min_arguments = 1,
	.max_arguments = 1,
	.flags =
		(const struct setting[]){
			SETTING_TEXT("to", "NODE,...", &flags.to, "remove only these receivers"),
			{},
		},
	.run = run_del,
};
