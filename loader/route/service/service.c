// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/service/service.h"

#include <bpf/libbpf.h>
#include <glib-unix.h>

#include "loader/base/log.h"
#include "loader/frame/service/services.h"
#include "loader/route/node/devmaps.h"
#include "loader/route/service/listed.h"
#include "loader/route/service/sentry.h"
#include "loader/route/service/streams.h"

/* Between spells of work, hellos go out and commands get the lock. */
#define SPELL_US 10000
#define PAUSE_MS 2
#define SECOND_TICKS (1000 / SENTRY_TICK_MS)
#define SWEEP_TICKS (5 * SECOND_TICKS)

struct state {
	struct sentry sentry;
	struct agenda agenda;
	GHashTable *listed;
	struct streams streams;
	uint32_t node_id, record_id, events_id; /* of the maps that were last read */

	struct busy_sets busy;
	struct map *misses, *events;
	struct ring_buffer *ring;
	bool has_reports, has_misses, sweep_due;
	guint tick, watch, spell;
};

static struct state *running;
static const struct audience *audience;

static bool has_work(const struct state *state)
{
	return state->sweep_due || state->has_misses || devmaps_are_waiting(&state->busy) ||
	       state->streams.moved || (audience && state->streams.asks) ||
	       agenda_urgency(&state->agenda) != ROUTE_SETTLED;
}

static void read_reports(struct state *state)
{
	GArray *faults = faults_read(state->sentry.reports, state->agenda.topology);

	state->has_reports = false;
	if (faults)
		agenda_set_faults(&state->agenda, faults);
}

static int pool_sets(struct state *state, struct instance *instance)
{
	if (devmaps_are_waiting(&state->busy))
		return devmaps_pool_busy(instance, &state->busy);
	if (!state->has_misses)
		return 0;
	state->has_misses = false;
	return devmaps_take_misses(instance, &state->busy);
}

static int work(struct instance *instance, void *context)
{
	struct state *state = context;
	struct desk desk = { .instance = instance,
			     .streams = pins_map(&instance->pins, "route_streams"),
			     .shared = pins_map(&instance->pins, "route_shared"),
			     .live = state->sentry.live->data };

	if (!desk.streams || !desk.shared)
		return FAILED;
	TRY(groups_open(instance, &desk.groups));
	if (state->sweep_due) {
		state->sweep_due = false;
		TRY(streams_sweep(&state->streams, &desk));
	}
	if (audience)
		streams_ask(&state->streams, audience);
	agenda_work(&state->agenda, SPELL_US, &desk);
	streams_point(&state->streams, &desk);
	groups_close(&desk.groups);
	return agenda_urgency(&state->agenda) == ROUTE_URGENT ? 0 : pool_sets(state, instance);
}

static void schedule(struct state *state, guint delay_ms);

/* After a failure, the next tick tries again. */
static gboolean on_spell(void *context)
{
	struct state *state = context;

	if (state->has_reports)
		read_reports(state);

	bool worked = has_work(state) && service_work(ENGINE_ROUTE, ACCESS_WRITE, work, state) == 0;

	state->spell = 0;
	if (worked)
		schedule(state, PAUSE_MS);
	return G_SOURCE_REMOVE;
}

static void schedule(struct state *state, guint delay_ms)
{
	if (!state->spell && (state->has_reports || has_work(state)))
		state->spell = g_timeout_add(delay_ms, on_spell, state);
}

/* No event tells that a report has expired, or that the ring was too full for another. */
static gboolean on_tick(void *context)
{
	struct state *state = context;

	state->has_reports |= sentry_tick(&state->sentry);
	if (state->sentry.ticks % SECOND_TICKS == 0) {
		state->has_reports = true;
		state->has_misses =
			!bpf_map_get_next_key(state->misses->fd, NULL, &(uint64_t){ 0 });
	}
	if (state->sentry.ticks % SWEEP_TICKS == 0) {
		faults_forget_expired(state->sentry.reports);
		state->sweep_due |= audience || g_hash_table_size(state->streams.by_channel);
	}
	schedule(state, 0);
	return G_SOURCE_CONTINUE;
}

static int take_event(void *context, void *data, size_t size UNUSED)
{
	const struct route_event *event = data;
	struct state *state = context;

	if (event->kind == ROUTE_NEW_STREAM)
		streams_add(&state->streams, &event->channel);
	else
		state->has_reports = true;
	return 0;
}

static gboolean on_events(int fd UNUSED, GIOCondition condition UNUSED, void *context)
{
	struct state *state = context;

	ring_buffer__consume(state->ring);
	schedule(state, 0);
	return G_SOURCE_CONTINUE;
}

static void close_events(struct state *state)
{
	g_clear_handle_id(&state->watch, g_source_remove);
	g_clear_pointer(&state->ring, ring_buffer__free);
	g_clear_pointer(&state->events, map_close);
	g_clear_pointer(&state->misses, map_close);
}

static int open_events(struct state *state, struct instance *instance)
{
	close_events(state);
	state->events = map_from_fd(pins_get(&instance->pins, "route_events"));
	state->misses = map_from_fd(pins_get(&instance->pins, "route_misses"));
	if (!state->events || !state->misses)
		return FAILED;
	state->ring = ring_buffer__new(state->events->fd, take_event, state, NULL);
	if (!state->ring)
		return fail_errno("cannot read route_events");
	state->watch = g_unix_fd_add(state->events->fd, G_IO_IN, on_events, state);
	return 0;
}

/* Whether another map is pinned under that name than when this was last asked. */
static bool is_new(struct instance *instance, const char *name, uint32_t *id)
{
	const struct map *map = pins_map(&instance->pins, name);
	uint32_t last = *id;

	*id = map ? map->info.id : 0;
	return !map || *id != last;
}

static int follow_intent(struct state *state, struct instance *instance, bool attached_anew)
{
	g_auto(Intent) intent = {};
	uint32_t self;

	TRY(intent_load(instance, &intent));
	if (attached_anew) {
		struct topology *topology = intent_topology(&intent, &self);

		if (!topology)
			return FAILED;
		listed_clear(state->listed, &state->agenda);
		streams_withdraw(&state->streams);
		agenda_set_topology(&state->agenda, topology, self);
		g_clear_pointer(&state->busy.waiting, g_array_unref);
		state->sweep_due = true;
	}
	return listed_follow(state->listed, &state->agenda, &intent);
}

static int refresh(void *context, struct instance *instance)
{
	struct state *state = context;
	bool attached_anew = is_new(instance, "route_node", &state->node_id);

	/* First, as the other nodes are waiting for the report. */
	TRY(sentry_refresh(&state->sentry, instance));
	if (is_new(instance, "route_events", &state->events_id)) {
		/* It was detached meanwhile, and the kernel's streams and trees have gone. */
		streams_clear(&state->streams);
		streams_init(&state->streams, &state->agenda);
		TRY(open_events(state, instance));
	}
	if (is_new(instance, "route_record", &state->record_id) || attached_anew)
		TRY(follow_intent(state, instance, attached_anew));
	read_reports(state);
	schedule(state, 0);
	return 0;
}

static void stop(void *context)
{
	struct state *state = context;

	g_clear_handle_id(&state->tick, g_source_remove);
	g_clear_handle_id(&state->spell, g_source_remove);
	close_events(state);
	listed_clear(state->listed, &state->agenda);
	g_hash_table_unref(state->listed);
	streams_clear(&state->streams);
	agenda_clear(&state->agenda);
	sentry_clear(&state->sentry);
	g_clear_pointer(&state->busy.waiting, g_array_unref);
	g_free(state);
	running = NULL;
}

static void *start(struct instance *instance)
{
	struct state *state = g_new0(struct state, 1);

	state->sentry.socket = -1;
	state->listed = listed_new();
	streams_init(&state->streams, &state->agenda);
	if (refresh(state, instance) < 0) {
		stop(state);
		return NULL;
	}
	state->tick = g_timeout_add(SENTRY_TICK_MS, on_tick, state);
	return running = state;
}

static void collect(void *context, struct metrics *metrics)
{
	const struct state *state = context;
	const struct agenda *agenda = &state->agenda;

	metrics_counter(metrics, "route_plans", "Plans that the daemon has made", NULL,
			agenda->plans);
	metrics_gauge(metrics, "route_plans_waiting", "Plans that it has yet to make", NULL,
		      agenda->queues[ROUTE_URGENT].length + agenda->queues[ROUTE_STALE].length);
	for_each_bit(slot, state->sentry.node.links)
		metrics_counter(metrics, "route_cable_failures",
				"Times that the port's cable has died",
				LABELS("port", state->sentry.ports[slot].name),
				state->sentry.ports[slot].cable.failures);
}

const struct service route_service = {
	.engine = ENGINE_ROUTE,
	.start = start,
	.refresh = refresh,
	.stop = stop,
	.collect = collect,
};

void route_set_audience(const struct audience *next)
{
	audience = next;
	route_audience_changed(NULL, NULL);
}

void route_audience_changed(bool (*may_differ)(const struct route_channel *channel, void *context),
			    void *context)
{
	if (!running)
		return;
	streams_doubt(&running->streams, may_differ, context);
	schedule(running, 0);
}
