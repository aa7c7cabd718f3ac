// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The ring buffer of flow records, which is also the history that `flow show` lists. So records
 * are read in place, by any number of readers, and released only to make room; libbpf's reader
 * would consume them. A position counts bytes since the ring was made.
 */
#pragma once

#include <stdint.h>

#include "include/flow/flow.h"
#include "loader/kernel/map.h"

#define FLOW_QUEUE_STEP (BPF_RINGBUF_HDR_SZ + sizeof(struct flow_entry))

struct flow_queue {
	unsigned long *consumer;
	const unsigned long *producer;
	const char *data; /* mapped twice in a row, so no record is split by its end */
	uint64_t size;
};

int flow_queue_open(struct flow_queue *queue, const struct map *map);
void flow_queue_close(struct flow_queue *queue);

uint64_t flow_queue_start(const struct flow_queue *queue);
uint64_t flow_queue_end(const struct flow_queue *queue);

/* Copies the first entry held at or after `position`, and steps past it. False at the end. */
bool flow_queue_next(const struct flow_queue *queue, uint64_t *position, struct flow_entry *entry);

/* Releases the oldest records, none past `limit`, until half is free. Returns their packets. */
uint64_t flow_queue_make_room(struct flow_queue *queue, uint64_t limit);
