// SPDX-License-Identifier: GPL-2.0-or-later
/* Flows and the engine's totals, as the commands print them. */
#pragma once

#include <jansson.h>

#include "include/flow/flow.h"
#include "loader/base/args/setting.h"
#include "loader/kernel/instance.h"

extern const struct counter_info flow_total_names[];

enum flow_format {
	FLOW_TABLE,
	FLOW_CSV,
	FLOW_JSON
};

extern const char *const flow_format_names[];

struct flow_view {
	int format; /* enum flow_format */
	uint64_t top;
	bool with_networks; /* has their columns, even if no flow is in one */
	uint64_t clock_offset_ns;
	const GArray *links; /* names the interfaces; NULL for a capture, which has none */
};

#define FLOW_VIEW_SETTINGS(view)                                                                \
	SETTING_CHOICE("format", &(view)->format, flow_format_names, "how to print the flows"), \
		SETTING_COUNT("top", "N", &(view)->top, 1, UINT32_MAX,                          \
			      "list only the N flows with the most bytes")

json_t *flow_to_json(const struct flow_record *flow, const struct flow_view *view);

/* {"totals", "hierarchy", "counters"} */
json_t *flow_summary_to_json(const struct flow_params *params, const struct flow_state *state,
			     const struct flow_totals *totals);

/* [{"name", "mode", "direction"}] */
json_t *flow_ports_to_json(const struct instance *instance);

/* Sorts and prints the flows, and after them `summary`, which it frees. */
void flow_report(GPtrArray *flows, const struct flow_view *view, json_t *summary);
