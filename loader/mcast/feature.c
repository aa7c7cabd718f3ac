// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/feature.h"

#include "loader/base/log.h"
#include "loader/mcast/bridge/paths.h"
#include "loader/mcast/config/config.h"
#include "loader/mcast/follow/follow.h"
#include "loader/mcast/metrics.h"
#include "loader/mcast/rights/rights.h"
#include "loader/mcast/switch/migrate.h"
#include "loader/mcast/switch/rebuild.h"
#include "loader/mcast/switch/wiring.h"
#include "loader/mcast/verbs/commands.h"

static const struct command mcast_command = {
	.name = "mcast",
	.summary = "switch multicast through a Bloom filter for each port",
	.verbs =
		(const struct command *const[]){
			&mcast_attach_command,
			&mcast_detach_command,
			&mcast_follow_command,
			&mcast_unfollow_command,
			&mcast_join_command,
			&mcast_leave_command,
			&mcast_load_command,
			&mcast_dump_command,
			&mcast_query_command,
			&mcast_show_command,
			&mcast_plan_command,
			&mcast_alloc_command,
			&mcast_tune_command,
			&mcast_simulate_command,
			NULL,
		},
};

static int follow_ports(struct instance *instance, const GArray *links)
{
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open_in(instance, &sw));
	return mcast_wire_ports(sw, links);
}

static int repair(struct instance *instance)
{
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open_in(instance, &sw));
	TRY(mcast_rights_publish(instance, mcast_slots(sw), &sw->params.rights));
	return mcast_rebuild(sw);
}

static int summarize(struct instance *instance, json_t *summary)
{
	g_autoptr(GArray) links = links_read();
	g_autoptr(McastSwitch) sw = NULL;

	if (!links)
		return FAILED;
	TRY(mcast_open_in(instance, &sw));
	return json_object_update_new(
		summary, json_pack("{si si si so}", "ports", port_set_count(mcast_slots(sw)),
				   "groups", sw->ledger->groups, "bits", sw->design.bits, "bridges",
				   mcast_bridge_paths_json(sw, links)));
}

static const struct engine mcast_engine = {
	.name = "mcast",
	.id = ENGINE_MCAST,
	.adopt_ports = mcast_follow_ports,
	.follow_ports = follow_ports,
	.repair = repair,
	.migrate = mcast_migrate,
};

const struct feature mcast_feature = {
	.command = &mcast_command,
	.engine = &mcast_engine,
	.summarize = summarize,
	.config = &mcast_config,
	.metrics = &mcast_metrics,
};
