// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/meter/meter.h"

#include <sys/mman.h>

#include "include/flow/observe.h"
#include "loader/base/log.h"
#include "loader/base/value.h"

/* The counters come last, as only they are not a whole number of cache lines. */
static size_t lay_out(struct flow_store *store, char *memory)
{
	const struct flow_params *params = &store->params;
	size_t times = FLOW_TIME_LINES * sizeof(*store->times);
	size_t fragments = FLOW_FRAGMENT_SETS * sizeof(*store->fragments);
	size_t layers = flow_layer_blocks(params->first_layer_blocks, params->layers) *
			sizeof(*store->layers);
	size_t index = FLOW_INDEX_BUCKETS(params->max_flows) * sizeof(*store->index);

	if (memory) {
		store->times = (void *)memory;
		store->fragments = (void *)(memory + times);
		store->layers = (void *)(memory + times + fragments);
		store->index = (void *)(memory + times + fragments + layers);
		store->counters = (void *)(memory + times + fragments + layers + index);
	}
	return times + fragments + layers + index + params->max_flows * sizeof(*store->counters);
}

struct flow_store *flow_meter_new(const struct flow_params *params,
				  bool (*enqueue)(const struct flow_record *record, void *context),
				  void *context)
{
	struct flow_store store = { .params = *params, .enqueue = enqueue, .context = context };
	size_t bytes = lay_out(&store, NULL);
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (memory == MAP_FAILED) {
		(void)fail_errno(
			"cannot reserve %s for the flow tables (lower max-flows or layers)",
			format_size(bytes).text);
		return NULL;
	}
	/* Only a hint; the tables are probed at random, and small pages would thrash the TLB. */
	madvise(memory, bytes, MADV_HUGEPAGE);
	lay_out(&store, memory);
	return g_memdup2(&store, sizeof(store));
}

void flow_meter_free(struct flow_store *store)
{
	munmap(store->times, lay_out(store, NULL));
	g_free(store);
}

void flow_meter_observe(struct flow_store *store, const struct packet *packet, uint64_t now_ns,
			uint32_t ifindex)
{
	struct flow_visit visit;

	visit.store = store;
	flow_observe(&visit, packet,
		     &(struct flow_sight){ .now_ns = now_ns,
					   .ifindex = ifindex,
					   .segments = 1,
					   .bytes = packet->ip_length });
}

/*
 * A packet's line of the time filter, its index bucket and then its counter are likely cache
 * misses, which overlap here. Unless it is inlined, gcc drops this call as one with no effect.
 */
INLINE void prefetch(struct flow_store *store, const struct flow_batch *batch)
{
	const struct flow_bucket *buckets[FLOW_BATCH];
	struct flow_visit visit;

	visit.store = store;
	for (size_t i = 0; i < batch->count; i++) {
		struct flow_key key;

		flow_set_key(&key, &batch->packets[i].packet, batch->packets[i].ifindex, false);
		visit.hash = flow_key_hash(&key, store->params.seed);
		buckets[i] = &store->index[index_bucket(&visit)];
		__builtin_prefetch(buckets[i]);
		__builtin_prefetch(&store->times[time_filter_line(
			flow_identity(&visit, store->state->epoch, true))]);
	}
	/* A bucket fills from its first cell, and seldom has a second. */
	for (size_t i = 0; i < batch->count; i++) {
		const struct flow_counter *counter =
			&store->counters[buckets[i]->cells[0] & (FLOW_MAX_COUNTERS - 1)];

		__builtin_prefetch(&counter->guard);
		__builtin_prefetch(&counter->record.exact);
	}
}

void flow_meter_drain(struct flow_store *store, struct flow_batch *batch)
{
	prefetch(store, batch);
	for (size_t i = 0; i < batch->count; i++)
		flow_meter_observe(store, &batch->packets[i].packet, batch->packets[i].now_ns,
				   batch->packets[i].ifindex);
	batch->count = 0;
}
