// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/bridge/watch.h"

#include <glib-unix.h>

#include "loader/base/log.h"
#include "loader/frame/service/services.h"
#include "loader/kernel/census.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/mdb.h"
#include "loader/mcast/policy/surroundings.h"
#include "loader/mcast/switch/switch.h"

/* Legacy rules, sysctls and other namespaces' devices change with no notice. */
#define POLL_MS 250
/* Entries come in bursts, as from `bridge -batch`. */
#define GATHER_MS 20

struct bridge_watch {
	int mdb;
	guint poll, notices, gather;
	bool behind; /* a notice may have been missed, or the last rewiring failed */
};

static int follow_bridges(struct instance *instance, void *context UNUSED)
{
	g_autoptr(GArray) links = census_read();

	return links ? engines[ENGINE_MCAST]->follow_ports(instance, links) : FAILED;
}

static void rewire(struct bridge_watch *watch)
{
	watch->behind = service_work(ENGINE_MCAST, ACCESS_WRITE, follow_bridges, NULL) < 0;
}

static int get_wired_digest(struct instance *instance, void *digest)
{
	const struct mcast_state *state = pins_array(&instance->pins, "mcast_state");

	if (!state)
		return FAILED;
	*(uint64_t *)digest = state->surroundings;
	return 0;
}

/* Against what the last rewiring saw, as another command may have made it between two polls. */
static gboolean on_poll(void *context)
{
	struct bridge_watch *watch = context;
	g_autoptr(GArray) bridges = links_read_kind("bridge");
	g_auto(McastSurroundings) now = {};
	uint64_t wired = 0;

	if (!bridges || service_work(ENGINE_MCAST, ACCESS_READ, get_wired_digest, &wired) < 0)
		return G_SOURCE_CONTINUE;
	mcast_surroundings_read(&now, bridges);
	if (!watch->behind && now.digest == wired)
		return G_SOURCE_CONTINUE;
	/* A routing daemon makes one take all groups with no notice. */
	for (guint i = 0; i < bridges->len; i++)
		census_doubt(g_array_index(bridges, struct link, i).ifindex);
	rewire(watch);
	return G_SOURCE_CONTINUE;
}

static gboolean on_gathered(void *context)
{
	struct bridge_watch *watch = context;

	watch->gather = 0;
	rewire(watch);
	return G_SOURCE_REMOVE;
}

static gboolean on_notice(int mdb, GIOCondition condition UNUSED, void *context)
{
	struct bridge_watch *watch = context;

	if (mdb_has_changed(mdb) && !watch->gather)
		watch->gather = g_timeout_add(GATHER_MS, on_gathered, watch);
	return G_SOURCE_CONTINUE;
}

struct bridge_watch *bridge_watch_start(void)
{
	int mdb = mdb_watch();
	struct bridge_watch *watch = mdb < 0 ? NULL : g_new0(struct bridge_watch, 1);

	if (!watch)
		return NULL;
	watch->mdb = mdb;
	watch->behind = true;
	watch->notices = g_unix_fd_add(mdb, G_IO_IN | G_IO_ERR, on_notice, watch);
	watch->poll = g_timeout_add(POLL_MS, on_poll, watch);
	return watch;
}

void bridge_watch_stop(struct bridge_watch *watch)
{
	g_source_remove(watch->poll);
	g_source_remove(watch->notices);
	g_clear_handle_id(&watch->gather, g_source_remove);
	fd_close(&watch->mdb);
	g_free(watch);
}
