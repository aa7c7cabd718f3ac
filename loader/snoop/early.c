// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/early.h"

#include "include/mcast/filter.h"
#include "loader/base/log.h"
#include "loader/snoop/snooper.h"

/* A flood of joins gains nothing here, and would pay three system calls for each. */
#define PAUSE_WHEN_FULL (100 * G_TIME_SPAN_MILLISECOND)

static uint32_t *count_of(const struct early *early)
{
	return early->count->data;
}

int early_open(struct early *early, struct pins *pins)
{
	*early = (struct early){ .joins = map_from_fd(pins_get(pins, EARLY_MAP)),
				 .count = map_from_fd(pins_get(pins, EARLY_COUNT_MAP)) };
	if (!early->joins || !early->count)
		return FAILED;
	early_clear(early);
	return 0;
}

void early_close(struct early *early)
{
	if (early->joins && early->count)
		early_clear(early);
	g_clear_pointer(&early->joins, map_close);
	g_clear_pointer(&early->count, map_close);
}

bool early_is_empty(const struct early *early)
{
	return !*count_of(early);
}

void early_clear(struct early *early)
{
	struct mcast_channel channel;

	if (*count_of(early) >= SNOOP_MAX_EARLY)
		early->resume_at = g_get_monotonic_time() + PAUSE_WHEN_FULL;
	WRITE_ONCE(*count_of(early), 0);
	while (!bpf_map_get_next_key(early->joins->fd, NULL, &channel) &&
	       !bpf_map_delete_elem(early->joins->fd, &channel))
		;
}

/* One that fails only waits for the book-keeping. */
static void serve(struct early *early, const struct mcast_channel *channel, unsigned int slot)
{
	struct port_set ports = {};

	if (*count_of(early) >= SNOOP_MAX_EARLY)
		return;
	bpf_map_lookup_elem(early->joins->fd, channel, &ports);
	port_set_add(&ports, slot);
	bpf_map_update_elem(early->joins->fd, channel, &ports, BPF_ANY);
	WRITE_ONCE(*count_of(early), *count_of(early) + 1);
}

/* Answers to queries seldom hold news, and a join with exclusions must have those first. */
static void hear_record(struct early *early, const struct snoop_event *event,
			const struct group_record *record)
{
	struct mcast_channel channel = { .group = { .address = record->group,
						    .vlan = event->vlan } };
	bool is_older = !record->source_bytes && record->type == RECORD_IS_EXCLUDE;

	if (is_older || (record->type == RECORD_TO_EXCLUDE && !record->sources))
		serve(early, &channel, event->slot);
	if (record->type == RECORD_ALLOW || record->type == RECORD_TO_INCLUDE)
		for (unsigned int i = 0; record_next_source(record, &i, &channel.source);)
			serve(early, &channel, event->slot);
}

bool early_hear(struct early *early, const struct snoop_event *event, size_t frame_length)
{
	uint32_t before = *count_of(early);
	struct message message;

	if (before >= SNOOP_MAX_EARLY || !port_set_has(&early->ports, event->slot) ||
	    g_get_monotonic_time() < early->resume_at ||
	    message_parse(event->frame, frame_length, &message) != MESSAGE_REPORT)
		return false;
	for (struct group_record record; message_next_record(&message, &record);)
		if (group_needs_join(&record.group))
			hear_record(early, event, &record);
	return *count_of(early) != before;
}
