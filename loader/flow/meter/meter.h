// SPDX-License-Identifier: GPL-2.0-or-later
/* The data path's own code, run on tables in plain memory. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/flow/visit.h"
#include "loader/base/capture/captured.h"

/* `enqueue` gets each record that the kernel would queue. NULL after saying why not. */
struct flow_store *flow_meter_new(const struct flow_params *params,
				  bool (*enqueue)(const struct flow_record *record,
						  const struct flow_link *link, void *context),
				  void *context);
void flow_meter_free(struct flow_store *store);

typedef struct flow_store FlowMeter;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FlowMeter, flow_meter_free)

/* One thread may describe packets while another counts those that were described before. */
void flow_meter_describe(struct flow_store *store, const struct captured *captured,
			 struct flow_visit *visit);
void flow_meter_count(struct flow_store *store, struct flow_visit *visits, size_t count);

/* Both at once, for a packet whose frame is not at hand. */
void flow_meter_observe(struct flow_store *store, const struct packet *packet, uint64_t now_ns,
			uint32_t ifindex);
