// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/meter/meter.h"

#include <string.h>
#include <sys/mman.h>

#include "include/flow/observe.h"
#include "include/flow/tunnel.h"
#include "loader/base/log.h"
#include "loader/base/value.h"

#define PREFETCH_STEP 8

/* The counters and their links come last, as only they are not whole cache lines. */
static size_t lay_out(struct flow_store *store, char *memory)
{
	const struct flow_params *params = &store->params;
	size_t times = FLOW_TIME_LINES * sizeof(*store->times);
	size_t fragments = FLOW_FRAGMENT_SETS * sizeof(*store->fragments);
	size_t layers = flow_layer_blocks(params->first_layer_blocks, params->layers) *
			sizeof(*store->layers);
	size_t index = FLOW_INDEX_BUCKETS(params->max_flows) * sizeof(*store->index);
	size_t counters = params->max_flows * sizeof(*store->counters);

	if (memory) {
		store->times = (void *)memory;
		store->fragments = (void *)(memory + times);
		store->layers = (void *)(memory + times + fragments);
		store->index = (void *)(memory + times + fragments + layers);
		store->counters = (void *)(memory + times + fragments + layers + index);
		store->links = (void *)(memory + times + fragments + layers + index + counters);
	}
	return times + fragments + layers + index + counters +
	       params->max_flows * sizeof(*store->links);
}

struct flow_store *flow_meter_new(const struct flow_params *params,
				  bool (*enqueue)(const struct flow_record *record,
						  const struct flow_link *link, void *context),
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
	return memcpy(g_aligned_alloc(1, sizeof(store), _Alignof(struct flow_store)), &store,
		      sizeof(store));
}

void flow_meter_free(struct flow_store *store)
{
	munmap(store->times, lay_out(store, NULL));
	g_aligned_free(store);
}

static void enter_tunnels(struct flow_visit *visit, const struct captured *captured)
{
	for (int i = 0; i < FLOW_MAX_TUNNELS && flow_may_be_tunnel(visit); i++) {
		struct tunnelled found;

		tunnel_parse(&captured->frame, captured->packet.frame_length, visit, &found);
		if (!flow_enter(visit, &captured->frame, &found))
			break;
	}
}

void flow_meter_describe(struct flow_store *store, const struct captured *captured,
			 struct flow_visit *visit)
{
	visit->store = store;
	flow_begin(visit, captured->time_ns, captured->interface, false);
	flow_describe_link(visit, NULL, captured->packet.vlan);
	if (captured->dst_mac)
		memcpy(visit->link.dst_mac, captured->dst_mac, ETH_ALEN);
	if (captured->src_mac)
		memcpy(visit->link.src_mac, captured->src_mac, ETH_ALEN);
	flow_describe(visit, &captured->packet);
	if (store->params.decap)
		enter_tunnels(visit, captured);
	flow_identify(visit);
}

/* Unless these two are inlined, gcc drops their calls as having no effect. */
INLINE void prefetch_lines(struct flow_store *store, const struct flow_visit *visit)
{
	__builtin_prefetch(&store->index[index_bucket(visit)]);
	__builtin_prefetch(
		&store->times[time_filter_line(flow_identity(visit, store->state->epoch, true))]);
}

/* A flow has a counter, or else is about to be looked for in every layer. */
INLINE void prefetch_counter(struct flow_store *store, struct flow_visit *visit)
{
	uint32_t number = index_guess(visit);

	if (number < FLOW_MAX_COUNTERS) {
		__builtin_prefetch(&store->counters[number].guard);
		__builtin_prefetch(&store->counters[number].record.packets);
		__builtin_prefetch(&store->counters[number].known_as);
		return;
	}
	for (uint32_t layer = 0; layer <= store->state->top_layer; layer++)
		__builtin_prefetch(hierarchy_block(
			visit, flow_identity(visit, store->state->epoch, true), layer));
}

/* The index, the time filter and the counter are likely cache misses, which overlap here. */
void flow_meter_count(struct flow_store *store, struct flow_visit *visits, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (i + 2 * PREFETCH_STEP < count)
			prefetch_lines(store, &visits[i + 2 * PREFETCH_STEP]);
		if (i + PREFETCH_STEP < count)
			prefetch_counter(store, &visits[i + PREFETCH_STEP]);
		flow_observe(&visits[i]);
	}
}

void flow_meter_observe(struct flow_store *store, const struct packet *packet, uint64_t now_ns,
			uint32_t ifindex)
{
	struct captured captured = { .time_ns = now_ns, .interface = ifindex, .packet = *packet };
	struct flow_visit visit;

	flow_meter_describe(store, &captured, &visit);
	flow_meter_count(store, &visit, 1);
}
