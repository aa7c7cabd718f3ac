// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/watch/queue.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "loader/base/log.h"

int flow_queue_open(struct flow_queue *queue, const struct map *map)
{
	size_t page = getpagesize();

	queue->size = map->info.max_entries;

	void *consumer = mmap(NULL, page, PROT_READ | PROT_WRITE, MAP_SHARED, map->fd, 0);
	char *rest = mmap(NULL, page + 2 * queue->size, PROT_READ, MAP_SHARED, map->fd, page);

	queue->consumer = consumer == MAP_FAILED ? NULL : consumer;
	queue->producer = rest == MAP_FAILED ? NULL : (void *)rest;
	if (!queue->consumer || !queue->producer)
		return fail_errno("cannot map %s into memory", map->info.name);
	queue->data = rest + page;
	return 0;
}

void flow_queue_close(struct flow_queue *queue)
{
	if (queue->consumer)
		munmap(queue->consumer, getpagesize());
	if (queue->producer)
		munmap((void *)queue->producer, getpagesize() + 2 * queue->size);
}

uint64_t flow_queue_start(const struct flow_queue *queue)
{
	return __atomic_load_n(queue->consumer, __ATOMIC_ACQUIRE);
}

uint64_t flow_queue_end(const struct flow_queue *queue)
{
	return __atomic_load_n(queue->producer, __ATOMIC_ACQUIRE);
}

bool flow_queue_next(const struct flow_queue *queue, uint64_t *position, struct flow_entry *entry)
{
	for (;;) {
		uint64_t start = flow_queue_start(queue), at = MAX(*position, start);
		const char *slot = queue->data + (at & (queue->size - 1));

		if (at >= flow_queue_end(queue))
			return false;

		uint32_t header = __atomic_load_n((const uint32_t *)slot, __ATOMIC_ACQUIRE);
		size_t length = header == sizeof(entry->record) ? header : sizeof(*entry);

		entry->link = (struct flow_link){};
		memcpy(entry, slot + BPF_RINGBUF_HDR_SZ, length);
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
		/* Another process released it meanwhile, so it may have been overwritten. */
		if (flow_queue_start(queue) > at)
			continue;
		if (header & BPF_RINGBUF_BUSY_BIT)
			return false;
		*position = at + BPF_RINGBUF_HDR_SZ + length;
		return true;
	}
}

uint64_t flow_queue_make_room(struct flow_queue *queue, uint64_t limit)
{
	unsigned long start = flow_queue_start(queue);
	uint64_t position = start, end = flow_queue_end(queue), packets = 0;
	struct flow_entry entry;

	while (position < limit && position + queue->size / 2 < end &&
	       flow_queue_next(queue, &position, &entry))
		packets += entry.record.packets;
	return __sync_bool_compare_and_swap(queue->consumer, start, position) ? packets : 0;
}
