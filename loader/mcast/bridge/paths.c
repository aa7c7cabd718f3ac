// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/bridge/paths.h"

#include "loader/base/output/output.h"
#include "loader/mcast/switch/bridges.h"

const char *const mcast_path_names[] = { "fast", "shared", "bridge", NULL };

static struct mcast_bridge_path describe(const struct link *link,
					 const struct bridge_policy *policy)
{
	const char *fine = policy->bypassed ? "'--firewall bypass' goes round its firewall"
					    : "no rule or setting needs the bridge";
	struct mcast_bridge_path path = { .ifindex = link->ifindex,
					  .path = policy_path(policy),
					  .ports = policy->ports,
					  .attached = policy->attached,
					  .runs_stp = link->as_bridge.runs_stp };

	g_strlcpy(path.name, link->name, sizeof(path.name));
	g_strlcpy(path.why, path.path == MCAST_PATH_FAST ? fine : policy->why, sizeof(path.why));
	return path;
}

GArray *mcast_bridge_paths(const struct mcast_switch *sw, const GArray *links)
{
	g_auto(McastBridges) bridges = {};

	if (mcast_bridges_read(sw, links, &bridges) < 0)
		return NULL;

	GArray *paths = g_array_new(FALSE, FALSE, sizeof(struct mcast_bridge_path));

	for (guint i = 0; i < links->len; i++) {
		const struct bridge_policy *policy = &bridges.policies[i].bridge;

		if (policy->attached) {
			struct mcast_bridge_path path =
				describe(&g_array_index(links, struct link, i), policy);

			g_array_append_val(paths, path);
		}
	}
	return paths;
}

json_t *mcast_bridge_paths_json(const struct mcast_switch *sw, const GArray *links)
{
	g_autoptr(GArray) paths = mcast_bridge_paths(sw, links);
	json_t *list = paths ? json_array() : NULL;

	for (guint i = 0; paths && i < paths->len; i++) {
		const struct mcast_bridge_path *path =
			&g_array_index(paths, struct mcast_bridge_path, i);

		json_array_append_new(
			list, json_pack("{so ss so si si}", "name", json_text(path->name), "path",
					mcast_path_names[path->path], "why", json_text(path->why),
					"ports", path->ports, "attached", path->attached));
	}
	return list;
}
