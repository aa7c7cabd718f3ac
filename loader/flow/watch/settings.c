// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/watch/settings.h"

#include <glib.h>
#include <inttypes.h>

#include "loader/base/log.h"
#include "loader/base/value.h"
#include "loader/flow/export/endpoint.h"
#include "loader/flow/meter/sizing.h"

struct flow_settings flow_kernel_defaults(void)
{
	return (struct flow_settings){
		.max_flows = 131072,
		.t0_ns = 200 * NS_PER_MS,
		.period_ns = 60 * NS_PER_S,
		.first_layer_bytes = 64 << 10,
		.layers = 7,
		.queue_bytes = 16 << 20,
		.ipfix_rate = 20000000,
		.idle_ns = 15 * NS_PER_S,
		.active_ns = 60 * NS_PER_S,
	};
}

struct flow_settings flow_capture_defaults(void)
{
	struct flow_settings settings = flow_kernel_defaults();

	settings.max_flows = 1 << 20;
	settings.layers = 11;
	return settings;
}

static uint64_t hierarchy_bytes(uint64_t first_layer_bytes, uint64_t layers)
{
	return (first_layer_bytes << layers) - first_layer_bytes;
}

static int check(const struct flow_settings *settings)
{
	uint64_t bytes = hierarchy_bytes(settings->first_layer_bytes, settings->layers);

	if (settings->first_layer_bytes % sizeof(struct flow_block))
		return misuse("first-layer is %" PRIu64 " bytes; give a multiple of %zu",
			      settings->first_layer_bytes, sizeof(struct flow_block));
	if (bytes > FLOW_MAX_TABLE_BYTES)
		return misuse("%" PRIu64 " layers that double from %s come to %s, and the limit is "
			      "%s; lower layers or first-layer",
			      settings->layers, format_size(settings->first_layer_bytes).text,
			      format_size(bytes).text, format_size(FLOW_MAX_TABLE_BYTES).text);
	if (settings->queue_bytes & (settings->queue_bytes - 1))
		return misuse("queue is %" PRIu64 " bytes; give a power of two, such as 16MiB",
			      settings->queue_bytes);
	return endpoints_parse(settings->ipfix, settings->netflow9, &(struct endpoints){});
}

static int complete_counters(struct flow_settings *settings, const struct flow_settings *base)
{
	if (settings->discovery_only && settings->max_flows)
		return misuse("discovery-only keeps no counters; leave out either it or max-flows");
	if (!settings->has_discovery_only && !settings->max_flows)
		settings->discovery_only = base->discovery_only;
	if (!settings->discovery_only && !settings->max_flows)
		settings->max_flows = base->max_flows ?: flow_kernel_defaults().max_flows;
	settings->has_discovery_only = true;
	return 0;
}

/* A larger first layer needs fewer layers above it, unless their number was asked for. */
static void complete_layers(struct flow_settings *settings, const struct flow_settings *base)
{
	uint64_t room = hierarchy_bytes(base->first_layer_bytes, base->layers);

	settings->first_layer_bytes = settings->first_layer_bytes ?: base->first_layer_bytes;
	if (settings->layers)
		return;
	settings->layers = base->layers;
	while (settings->layers > 1 &&
	       hierarchy_bytes(settings->first_layer_bytes, settings->layers) > room)
		settings->layers--;
}

static const char *complete_text(const char *given, const char *base)
{
	const char *text = given ?: base;

	return text && *text && g_ascii_strcasecmp(text, "none") ? text : NULL;
}

/* One that is off counts as not given, so that `showconf` leaves it out. */
static void complete_switch(bool *on, bool *given, bool base)
{
	*on = *given ? *on : base;
	*given = *on;
}

int flow_settings_complete(struct flow_settings *settings, const struct flow_settings *base)
{
	TRY(complete_counters(settings, base));
	complete_layers(settings, base);
	if (!settings->has_t0)
		settings->t0_ns = base->t0_ns;
	settings->has_t0 = true;
	settings->period_ns = settings->period_ns ?: base->period_ns;
	settings->queue_bytes = settings->queue_bytes ?: base->queue_bytes;
	settings->idle_ns = settings->idle_ns ?: base->idle_ns;
	settings->active_ns = settings->active_ns ?: base->active_ns;
	settings->ipfix_rate = settings->ipfix_rate ?: base->ipfix_rate;
	settings->ipfix_payload = settings->ipfix_payload ?: base->ipfix_payload;
	settings->ipfix = complete_text(settings->ipfix, base->ipfix);
	settings->netflow9 = complete_text(settings->netflow9, base->netflow9);
	settings->filter = complete_text(settings->filter, base->filter);
	complete_switch(&settings->decap, &settings->has_decap, base->decap);
	complete_switch(&settings->per_vlan, &settings->has_per_vlan, base->per_vlan);
	return check(settings);
}

struct flow_params flow_params_of(const struct flow_settings *settings, uint64_t seed)
{
	struct flow_params params = {
		.seed = hash_add(seed, 'f'),
		.t0_ns = settings->t0_ns,
		.period_ns = settings->period_ns,
		.idle_ns = settings->idle_ns,
		.active_ns = settings->active_ns,
		.max_flows = settings->discovery_only ? 0 : settings->max_flows,
		.first_layer_blocks = settings->first_layer_bytes / sizeof(struct flow_block),
		.layers = settings->layers,
		.exporting = settings->ipfix || settings->netflow9,
		.filtering = settings->filter,
		.decap = settings->decap,
		.per_vlan = settings->per_vlan,
	};

	flow_size_layers(&params);
	return params;
}

struct flow_export flow_export_of(const struct flow_settings *settings)
{
	struct flow_export export = { .bits_per_s = settings->ipfix_rate,
				      .payload_limit = settings->ipfix_payload };

	g_strlcpy(export.ipfix, settings->ipfix ?: "", sizeof(export.ipfix));
	g_strlcpy(export.netflow9, settings->netflow9 ?: "", sizeof(export.netflow9));
	return export;
}
