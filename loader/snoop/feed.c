// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/feed.h"

#include <bpf/libbpf.h>

#include "loader/base/log.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/snoop_settings.h"

#define RING_MAP "mcast_reports"
#define RECORDS_AT_ONCE 4096

static const char *const maps[] = { RING_MAP, "mcast_scratch", "mcast_pace", "mcast_snooped" };

int feed_configure(struct mcast_switch *sw, const struct snoop_settings *settings)
{
	struct pins *pins = &sw->instance->pins;

	TRY(snoop_settings_write(sw->instance, settings));
	if (settings->enabled) {
		for (size_t i = 0; i < ARRAY_SIZE(maps); i++)
			TRY(pins_ensure_map(pins, maps[i], 0));

		__u64 *paid_until = pins_array(pins, "mcast_pace");

		/* A debt run up at one rate means nothing at another. */
		for (int slot = 0; paid_until && slot < BANK_SLOTS; slot++)
			WRITE_ONCE(paid_until[slot], 0);
	}
	if (sw->params.snooping == settings->enabled)
		return 0;
	sw->params.snooping = settings->enabled;
	return mcast_commit(sw);
}

static int take_event(void *context, void *event, size_t size)
{
	struct feed *feed = context;

	feed->budget -=
		1 + feed->take(event, size - offsetof(struct snoop_event, frame), feed->context);
	/* An error is libbpf's only way to stop early; the event still counts as consumed. */
	return feed->budget > 0 ? 0 : -EAGAIN;
}

int feed_open(struct feed *feed, struct pins *pins)
{
	feed->map = map_from_fd(pins_get(pins, RING_MAP));
	if (!feed->map)
		return FAILED;
	feed->ring = ring_buffer__new(feed->map->fd, take_event, feed, NULL);
	return feed->ring ? 0 : fail_errno("cannot read the ring of IGMP and MLD messages");
}

void feed_close(struct feed *feed)
{
	g_clear_pointer(&feed->ring, ring_buffer__free);
	g_clear_pointer(&feed->map, map_close);
}

bool feed_drain(struct feed *feed)
{
	feed->budget = RECORDS_AT_ONCE;
	return !feed->ring || ring_buffer__consume(feed->ring) >= 0;
}
