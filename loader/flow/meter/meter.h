// SPDX-License-Identifier: GPL-2.0-or-later
/* The data path's own code, run on tables in plain memory. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/flow/visit.h"

/* `enqueue` gets each record that the kernel would queue. NULL after saying why not. */
struct flow_store *flow_meter_new(const struct flow_params *params,
				  bool (*enqueue)(const struct flow_record *record, void *context),
				  void *context);
void flow_meter_free(struct flow_store *store);

typedef struct flow_store FlowMeter;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FlowMeter, flow_meter_free)

void flow_meter_observe(struct flow_store *store, const struct packet *packet, uint64_t now_ns,
			uint32_t ifindex);

/* Packets that wait to be observed, which is faster for many at once. */
#define FLOW_BATCH 32

struct flow_batch {
	size_t count;
	struct flow_batched {
		struct packet packet;
		uint64_t now_ns;
		uint32_t ifindex;
	} packets[FLOW_BATCH];
};

/* Observes them in order, and empties the batch. */
void flow_meter_drain(struct flow_store *store, struct flow_batch *batch);
