// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's settings as users give them: in flags, or under the same names in the config. */
#pragma once

#include "include/flow/flow.h"
#include "loader/base/args/setting.h"
#include "loader/flow/export/message.h"

/* A number that is 0, and a text that is NULL, has not been given. */
struct flow_settings {
	uint64_t max_flows;
	bool discovery_only, has_discovery_only;
	uint64_t t0_ns;
	bool has_t0;
	uint64_t period_ns;
	uint64_t first_layer_bytes, layers;
	uint64_t queue_bytes;
	const char *ipfix, *netflow9, *filter; /* "none" or empty to turn one off */
	uint64_t ipfix_rate, ipfix_payload;
	bool decap, has_decap, per_vlan, has_per_vlan;
	uint64_t idle_ns, active_ns;
};

#define FLOW_LONGEST_NS (24ULL * 3600 * NS_PER_S)
#define FLOW_MAX_TABLE_BYTES (1ULL << 30)

/* The entries of a settings table. The two texts are the defaults that differ between commands. */
#define FLOW_SETTINGS(to, max_flows_text, layers_text)                                             \
	SETTING_COUNT("max-flows", "N", &(to)->max_flows, 1, FLOW_MAX_COUNTERS,                    \
		      "keep counters for N flows at a time (default " max_flows_text ")"),         \
		SETTING_SWITCH("discovery-only", &(to)->discovery_only,                            \
			       "list flows and keep no counters",                                  \
			       .given = &(to)->has_discovery_only),                                \
		SETTING_DURATION("t0", "T", &(to)->t0_ns, 0, 60 * NS_PER_S,                        \
				 "sample a packet after a pause of T (default 200ms)",             \
				 .given = &(to)->has_t0),                                          \
		SETTING_DURATION("period", "T", &(to)->period_ns, 10 * NS_PER_MS, FLOW_LONGEST_NS, \
				 "start the hierarchy afresh this often (default 60s)"),           \
		SETTING_SIZE("first-layer", "SIZE", &(to)->first_layer_bytes,                      \
			     sizeof(struct flow_block), FLOW_MAX_TABLE_BYTES,                      \
			     "the hierarchy's first layer (default 64KiB)"),                       \
		SETTING_COUNT("layers", "N", &(to)->layers, 1, FLOW_MAX_LAYERS,                    \
			      "let the hierarchy grow to N layers (default " layers_text ")"),     \
		SETTING_TEXT("filter", "EXPRESSION", &(to)->filter,                                \
			     "count only what this filter in pcap syntax takes"),                  \
		SETTING_SWITCH("decap", &(to)->decap, "count the flows inside tunnels",            \
			       .given = &(to)->has_decap),                                         \
		SETTING_SWITCH("per-vlan", &(to)->per_vlan, "keep the flows of each VLAN apart",   \
			       .given = &(to)->has_per_vlan),                                      \
		SETTING_TEXTS("ipfix", "HOST:PORT,...", &(to)->ipfix,                              \
			      "export IPFIX over UDP to these collectors"),                        \
		SETTING_TEXTS("netflow9", "HOST:PORT,...", &(to)->netflow9,                        \
			      "export NetFlow v9 to these"),                                       \
		SETTING_SIZE("ipfix-payload", "SIZE", &(to)->ipfix_payload, MESSAGE_MIN_BYTES,     \
			     MESSAGE_MAX_BYTES, "the longest datagram of either (default 1452)"),  \
		SETTING_RATE("ipfix-rate", "RATE", &(to)->ipfix_rate, 64000, 100000000000,         \
			     "send no faster to each collector (default 20mbit)"),                 \
		SETTING_DURATION("idle-timeout", "T", &(to)->idle_ns, 10 * NS_PER_MS,              \
				 FLOW_LONGEST_NS, "a flow ends after a pause of T (default 15s)"), \
		SETTING_DURATION("active-timeout", "T", &(to)->active_ns, 10 * NS_PER_MS,          \
				 FLOW_LONGEST_NS,                                                  \
				 "export a running flow this often (default 60s)")

#define FLOW_KERNEL_SETTINGS(to)                                                                 \
	FLOW_SETTINGS(to, "131072", "7"),                                                        \
		SETTING_SIZE("queue", "SIZE", &(to)->queue_bytes, 1 << 16, FLOW_MAX_TABLE_BYTES, \
			     "the ring buffer, a power of two (default 16MiB)")

#define FLOW_CAPTURE_SETTINGS(to) FLOW_SETTINGS(to, "1048576", "11")

/* A capture's are larger, as memory that is not touched costs nothing there. */
struct flow_settings flow_kernel_defaults(void);
struct flow_settings flow_capture_defaults(void);

/* Fills what was not given from `base`, and refuses what does not go together. */
int flow_settings_complete(struct flow_settings *settings, const struct flow_settings *base);

struct flow_params flow_params_of(const struct flow_settings *settings, uint64_t seed);
struct flow_export flow_export_of(const struct flow_settings *settings);
