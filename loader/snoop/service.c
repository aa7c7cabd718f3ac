// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/service.h"

#include <glib-unix.h>

#include "loader/base/log.h"
#include "loader/frame/service/services.h"
#include "loader/kernel/census.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/kept.h"
#include "loader/mcast/bridge/watch.h"
#include "loader/snoop/host.h"
#include "loader/snoop/learning.h"
#include "loader/snoop/news.h"
#include "loader/snoop/upkeep.h"

#define TICK_MS 1000
/* How often the host's joins are read where the kernel does not announce them. */
#define HOST_POLL_MS 100

struct snoop_state {
	struct learning learning;
	struct upkeep upkeep;
	GArray *host_joins;
	int host_watch;
	struct bridge_watch *bridges;
	GPtrArray *kept_maps;

	GSource *step; /* runs when a report waits, or a timer of the snooper is due */
	void *ring_tag;
	guint tick, host;
};

typedef int switch_work(struct snoop_state *state, struct mcast_switch *sw);

struct errand {
	struct snoop_state *state;
	switch_work *work;
};

static int run_errand(struct instance *instance, void *context)
{
	const struct errand *errand = context;
	g_autoptr(McastSwitch) sw = NULL;

	pins_resume(&instance->pins, g_steal_pointer(&errand->state->kept_maps));
	TRY(mcast_open_in(instance, &sw));

	int result = errand->work(errand->state, sw);

	/* The largest map is needed only for changes, and the next join should not wait for it. */
	pins_map(&instance->pins, "mcast_counting");
	errand->state->kept_maps = pins_keep(&instance->pins, "mcast_");
	return result;
}

/* Asleep, it cannot spin on a ring that it is unable to serve; the next tick wakes it. */
static void put_to_sleep(struct snoop_state *state)
{
	if (state->ring_tag)
		g_source_remove_unix_fd(state->step, g_steal_pointer(&state->ring_tag));
	g_source_set_ready_time(state->step, -1);
}

static void wake(struct snoop_state *state)
{
	const struct feed *feed = state->learning.feed;

	if (!feed)
		return;
	if (!state->ring_tag)
		state->ring_tag = g_source_add_unix_fd(state->step, feed_descriptor(feed), G_IO_IN);
	g_source_set_ready_time(state->step, learning_plan_step(&state->learning));
}

static gboolean on_switch(struct snoop_state *state, switch_work *work)
{
	if (service_work(ENGINE_MCAST, ACCESS_WRITE, run_errand, &(struct errand){ state, work }) <
	    0)
		put_to_sleep(state);
	else
		wake(state);
	return G_SOURCE_CONTINUE;
}

static int step(struct snoop_state *state, struct mcast_switch *sw)
{
	return learning_step(&state->learning, sw);
}

/* A chore that fails has said so, and must not stop the snooping. */
static int tick(struct snoop_state *state, struct mcast_switch *sw)
{
	struct learning *learning = &state->learning;

	learning_tick(learning, sw);
	upkeep_follow_traffic(&state->upkeep, sw, &learning->snooper, learning->now);
	if (learning->snooper.sw.settings.retune)
		upkeep_retune(&state->upkeep, sw);
	return 0;
}

static int follow_host(struct snoop_state *state, struct mcast_switch *sw)
{
	g_autoptr(GArray) links = census_read();

	if (links)
		host_joins_apply(sw, state->host_joins, links);
	return 0;
}

static gboolean on_step(GSource *source UNUSED, GSourceFunc callback UNUSED, void *state)
{
	return on_switch(state, step);
}

static gboolean on_tick(void *state)
{
	return on_switch(state, tick);
}

static gboolean on_host_poll(void *context)
{
	struct snoop_state *state = context;
	g_autoptr(GArray) before = state->host_joins;

	state->host_joins = host_joins_read();
	return host_joins_equal(before, state->host_joins) ? G_SOURCE_CONTINUE
							   : on_switch(state, follow_host);
}

static gboolean on_host_notice(int watch, GIOCondition condition UNUSED, void *state)
{
	host_joins_acknowledge(watch);
	return on_host_poll(state);
}

static int follow_switch(struct snoop_state *state, struct mcast_switch *sw)
{
	g_autoptr(GArray) links = census_read();

	if (!links)
		return FAILED;
	if (learning_belongs_to(&state->learning, sw)) {
		TRY(learning_follow(&state->learning, sw, links));
	} else {
		learning_close(&state->learning);
		TRY(learning_open(&state->learning, sw, links));
	}
	host_joins_apply(sw, state->host_joins, links);
	return 0;
}

static int refresh(void *state, struct instance *instance)
{
	put_to_sleep(state);
	TRY(run_errand(instance, &(struct errand){ state, follow_switch }));
	wake(state);
	return 0;
}

static void stop(void *context)
{
	struct snoop_state *state = context;

	g_source_remove(state->tick);
	g_source_remove(state->host);
	g_source_destroy(state->step);
	g_source_unref(state->step);
	learning_close(&state->learning);
	g_array_unref(state->host_joins);
	g_clear_pointer(&state->kept_maps, g_ptr_array_unref);
	g_clear_pointer(&state->bridges, bridge_watch_stop);
	fd_close(&state->host_watch);
	g_free(state);
}

static void *start(struct instance *instance)
{
	static GSourceFuncs step_functions = { .dispatch = on_step };
	struct snoop_state *state = g_new0(struct snoop_state, 1);

	state->step = g_source_new(&step_functions, sizeof(GSource));
	g_source_set_callback(state->step, NULL, state, NULL);
	g_source_attach(state->step, NULL);
	state->tick = g_timeout_add(TICK_MS, on_tick, state);
	state->host_watch = host_joins_watch();
	state->host = state->host_watch < 0
			      ? g_timeout_add(HOST_POLL_MS, on_host_poll, state)
			      : g_unix_fd_add(state->host_watch, G_IO_IN, on_host_notice, state);
	state->host_joins = host_joins_read();
	state->bridges = bridge_watch_start();

	if (state->bridges && refresh(state, instance) == 0)
		return state;
	stop(state);
	return NULL;
}

static void collect(void *context, struct metrics *metrics)
{
	const struct snoop_state *state = context;

	if (state->learning.feed)
		news_collect(&state->learning.snooper, metrics);
}

const struct service snoop_service = { .engine = ENGINE_MCAST, start, refresh, stop, collect };
