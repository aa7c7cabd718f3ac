// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast attach` and `mcast detach`. */
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/open.h"
#include "loader/kernel/path.h"
#include "loader/mcast/bridge/paths.h"
#include "loader/mcast/follow/follow.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/verbs/commands.h"
#include "loader/mcast/verbs/switch_flags.h"

/* A port keeps the mode that another engine gave it, and all that its followed bridge gave it. */
static int add_port(struct mcast_switch *sw, const char *name)
{
	const struct port *known = ports_by_name(sw->instance, name);
	struct mcast_port_options options = { .mode = known ? known->mode : MODE_AUTO };

	if (known && port_runs(known, ENGINE_MCAST))
		TRY(mcast_get_port(sw, known, &options));
	TRY(mcast_flags_edit_port(&options));
	return mcast_set_port(sw, name, &options) ? 0 : FAILED;
}

static void advise_on_bridges(struct mcast_switch *sw, const GArray *links)
{
	g_autoptr(GArray) paths = mcast_bridge_paths(sw, links);

	for (guint i = 0; paths && i < paths->len; i++) {
		const struct mcast_bridge_path *path =
			&g_array_index(paths, struct mcast_bridge_path, i);

		if (path->path != MCAST_PATH_FAST)
			log_note("%s takes the %s path: %s", path->name,
				 mcast_path_names[path->path], path->why);
		if (path->runs_stp)
			log_note("%s runs STP; 'bloomplane daemon' follows its changes",
				 path->name);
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

	TRY(mcast_flags_check());
	TRY(ports_check_names(names));
	TRY(mcast_open(ACCESS_CREATE, &sw));
	for (char **name = names; *name; name++)
		TRY(add_port(sw, *name));
	TRY(mcast_flags_edit_design(sw));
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
	.flags = mcast_switch_flags,
	.run = run_attach,
};

static int check_none_is_followed(struct instance *instance, char **names)
{
	for (; *names; names++) {
		const struct port *port = ports_by_name(instance, *names);

		if (port && port->followed)
			return fail("%s came with a followed bridge, and would come again; use "
				    "'bloomplane mcast unfollow'",
				    *names);
	}
	return 0;
}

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
	TRY(check_none_is_followed(instance, names));
	TRY(ports_remove_named(instance, ENGINE_MCAST, names));
	if (!*names)
		instance_stop_waiting(instance, ENGINE_MCAST);
	TRY(mcast_commit(sw));
	return MIN(mcast_follow_ports(instance), 0);
}

const struct command mcast_detach_command = {
	.name = "detach",
	.summary = "take ports out of the switch, with their memberships; by default all",
	.details = "With no IFACE it also ends all following. A port that was attached by name, "
		   "and is in a followed bridge, comes back as any port of that bridge.",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.run = run_detach,
};
