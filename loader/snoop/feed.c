// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/feed.h"

#include <bpf/libbpf.h>
#include <poll.h>
#include <sys/eventfd.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/snoop_settings.h"

#define RING_MAP "mcast_reports"
#define RECORDS_AT_ONCE 4096
#define EVENTS_PER_LOCKING 64
/* Past this the ring fills, where quiet ports have their share. */
#define QUEUE_BYTES (1 << 20)
/* So that a frame which has just missed a join in the filters still finds it among the early. */
#define OVERLAP_MS 2

struct queued {
	GList link;
	size_t size;
	struct snoop_event event; /* cut off at that size */
};

struct feed {
	struct map *map;
	int waiting, stop; /* eventfds: to the main loop, and to the thread */
	GThread *thread;

	GMutex lock; /* over all that follows */
	GCond has_room;
	bool stopping;
	struct ring_buffer *ring;
	GQueue queue;
	size_t queued_bytes;
	struct early early;
	uint64_t read, taken; /* events so far */
	uint64_t early_until; /* the last of them that held an early join */
	gint64 early_ends_at; /* G_MAXINT64 until that one is settled */
};

static const char *const maps[] = { RING_MAP,	     "mcast_scratch", "mcast_pace",
				    "mcast_snooped", EARLY_MAP,	      EARLY_COUNT_MAP };

int feed_configure(struct mcast_switch *sw, const struct snoop_settings *settings)
{
	struct pins *pins = &sw->instance->pins;

	TRY(snoop_settings_write(sw->instance, settings));
	if (settings->enabled) {
		for (size_t i = 0; i < ARRAY_SIZE(maps); i++)
			TRY(pins_ensure_map(pins, maps[i], 0));

		__u64 *paid_until = pins_array(pins, "mcast_pace");

		/* A debt run up at one rate means nothing at another. */
		for (int slot = 0; paid_until && slot < SLOT_COUNT; slot++)
			WRITE_ONCE(paid_until[slot], 0);
	}
	if (sw->params.snooping == settings->enabled && sw->params.early_joins == settings->enabled)
		return 0;
	sw->params.snooping = sw->params.early_joins = settings->enabled;
	return mcast_commit(sw);
}

static size_t frame_length(size_t event_size)
{
	return event_size - offsetof(struct snoop_event, frame);
}

static int queue_event(void *context, void *event, size_t size)
{
	struct queued *queued = g_malloc(offsetof(struct queued, event) + size);
	struct feed *feed = context;

	feed->read++;
	/* The main loop is about to do better, and a sleeping thread would not end them. */
	if (g_thread_self() == feed->thread &&
	    early_hear(&feed->early, event, frame_length(size))) {
		feed->early_until = feed->read;
		feed->early_ends_at = G_MAXINT64;
	}
	queued->link = (GList){ .data = queued };
	queued->size = size;
	memcpy(&queued->event, event, size);
	g_queue_push_tail_link(&feed->queue, &queued->link);
	feed->queued_bytes += size;
	/* An error is libbpf's only way to stop early; the event still counts as consumed. */
	return feed->read % EVENTS_PER_LOCKING && feed->queued_bytes < QUEUE_BYTES ? 0 : -EAGAIN;
}

/* Returns how long the thread may sleep, in the terms of poll(). */
static int read_ring(struct feed *feed)
{
	g_autoptr(GMutexLocker) locker UNUSED = g_mutex_locker_new(&feed->lock);

	while (feed->queued_bytes >= QUEUE_BYTES && !feed->stopping)
		g_cond_wait(&feed->has_room, &feed->lock);
	if (!early_is_empty(&feed->early) && g_get_monotonic_time() >= feed->early_ends_at)
		early_clear(&feed->early);

	bool was_empty = !feed->queue.length;

	ring_buffer__consume(feed->ring);
	if (was_empty && feed->queue.length)
		eventfd_write(feed->waiting, 1);
	return early_is_empty(&feed->early) ? -1 : OVERLAP_MS;
}

static void *run_thread(void *context)
{
	struct feed *feed = context;
	struct pollfd watched[] = { { feed->stop, POLLIN, 0 }, { feed->map->fd, POLLIN, 0 } };

	while (!watched[0].revents)
		poll(watched, ARRAY_SIZE(watched), read_ring(feed));
	return NULL;
}

static int start(struct feed *feed, struct pins *pins)
{
	g_autoptr(GError) error = NULL;

	feed->map = map_from_fd(pins_get(pins, RING_MAP));
	if (!feed->map)
		return FAILED;
	TRY(early_open(&feed->early, pins));
	feed->ring = ring_buffer__new(feed->map->fd, queue_event, feed, NULL);
	if (!feed->ring || feed->waiting < 0 || feed->stop < 0)
		return fail_errno("cannot read the ring of IGMP and MLD messages");
	g_mutex_lock(&feed->lock);
	feed->thread = g_thread_try_new("reports", run_thread, feed, &error);
	g_mutex_unlock(&feed->lock);
	return feed->thread ? 0 : fail("cannot start reading reports: %s", error->message);
}

struct feed *feed_open(struct pins *pins)
{
	struct feed *feed = g_new0(struct feed, 1);

	g_mutex_init(&feed->lock);
	g_cond_init(&feed->has_room);
	feed->waiting = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	feed->stop = eventfd(0, EFD_CLOEXEC);
	if (start(feed, pins) == 0)
		return feed;
	feed_close(feed);
	return NULL;
}

void feed_close(struct feed *feed)
{
	if (feed->thread) {
		g_mutex_lock(&feed->lock);
		feed->stopping = true;
		g_cond_signal(&feed->has_room);
		g_mutex_unlock(&feed->lock);
		eventfd_write(feed->stop, 1);
		g_thread_join(feed->thread);
	}
	for (GList *link; (link = g_queue_pop_head_link(&feed->queue));)
		g_free(link->data);
	early_close(&feed->early);
	g_clear_pointer(&feed->ring, ring_buffer__free);
	g_clear_pointer(&feed->map, map_close);
	fd_close(&feed->waiting);
	fd_close(&feed->stop);
	g_cond_clear(&feed->has_room);
	g_mutex_clear(&feed->lock);
	g_free(feed);
}

int feed_descriptor(const struct feed *feed)
{
	return feed->waiting;
}

/* NULL only if the ring is empty too, however far behind the thread is. */
static struct queued *next_event(struct feed *feed)
{
	g_autoptr(GMutexLocker) locker UNUSED = g_mutex_locker_new(&feed->lock);

	if (!feed->queue.length)
		ring_buffer__consume(feed->ring);
	if (!feed->queue.length)
		return NULL;

	struct queued *queued = g_queue_pop_head_link(&feed->queue)->data;

	if (feed->queued_bytes >= QUEUE_BYTES)
		g_cond_signal(&feed->has_room);
	feed->queued_bytes -= queued->size;
	feed->taken++;
	return queued;
}

bool feed_drain(struct feed *feed, feed_callback *take, void *context)
{
	eventfd_read(feed->waiting, &(eventfd_t){ 0 });
	for (long budget = RECORDS_AT_ONCE; budget > 0;) {
		g_autofree struct queued *queued = next_event(feed);

		if (!queued)
			return true;
		budget -= 1 + take(&queued->event, frame_length(queued->size), context);
	}
	eventfd_write(feed->waiting, 1);
	return false;
}

void feed_settle(struct feed *feed, struct port_set ports)
{
	g_autoptr(GMutexLocker) locker UNUSED = g_mutex_locker_new(&feed->lock);

	feed->early.ports = ports;
	if (feed->taken >= feed->early_until)
		feed->early_ends_at =
			MIN(feed->early_ends_at,
			    g_get_monotonic_time() + OVERLAP_MS * G_TIME_SPAN_MILLISECOND);
}
