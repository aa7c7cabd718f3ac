// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/verbs/report.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "loader/base/address.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/meter/sort.h"
#include "loader/flow/verbs/row.h"
#include "loader/flow/watch/setup.h"

#define OUTPUT_BYTES (1 << 20)
#define PREFETCH_ROWS 8

const struct counter_info flow_total_names[] = { FLOW_TOTALS(COUNTER_INFO){} };
const char *const flow_format_names[] = { "table", "csv", "json", NULL };

static const char *const protocol_names[256] = {
	[IP_ICMP] = "icmp",    [IP_IGMP] = "igmp",  [IP_TCP] = "tcp",
	[IP_UDP] = "udp",      [IP_DCCP] = "dccp",  [IPPROTO_GRE] = "gre",
	[IPPROTO_ESP] = "esp", [IPPROTO_AH] = "ah", [IP_ICMPV6] = "icmpv6",
	[IP_PIM] = "pim",      [IP_SCTP] = "sctp",  [IP_UDP_LITE] = "udplite",
};

static const char *const tunnel_names[NETWORK_KINDS] = {
	[NETWORK_VXLAN] = "vxlan",   [NETWORK_GENEVE] = "geneve", [NETWORK_GRE] = "gre",
	[NETWORK_IP_IN_IP] = "ipip", [NETWORK_ROUTE] = "route",
};

/* A capture's flows lack the first columns, and most lists the last. */
#define PLACE_COLUMNS 2
#define NETWORK_COLUMNS 3

static const struct column flow_columns[] = {
	{ "interface", "INTERFACE", CELL_PLAIN },
	{ "direction", "DIRECTION", CELL_PLAIN },
	{ "src", "SOURCE", CELL_PLAIN },
	{ "dst", "DESTINATION", CELL_PLAIN },
	{ "proto", "PROTO", CELL_PLAIN },
	{ "sport", "SPORT", CELL_PLAIN },
	{ "dport", "DPORT", CELL_PLAIN },
	{ "packets", "PACKETS", CELL_PLAIN },
	{ "bytes", "BYTES", CELL_PLAIN },
	{ "exact", "EXACT", CELL_PLAIN },
	{ "tcp_flags", NULL, CELL_PLAIN },
	{ "start_ms", NULL, CELL_PLAIN },
	{ "end_ms", NULL, CELL_PLAIN },
	{ "vlan", "VLAN", CELL_PLAIN },
	{ "tunnel", "TUNNEL", CELL_PLAIN },
	{ "vni", "VNI", CELL_PLAIN },
	{},
};

static json_t *address_to_json(const union ip_address *address, int ip_version)
{
	char text[INET6_ADDRSTRLEN];

	if (ip_version == 4)
		return json_string_nocheck(format_address(address).text);
	return json_string_nocheck(inet_ntop(AF_INET6, address, text, sizeof(text)));
}

static void set_number(json_t *object, const char *key, uint64_t number)
{
	json_object_set_new_nocheck(object, key, json_integer(number));
}

static void set_place(json_t *row, const struct flow_key *key, const GArray *links)
{
	const struct link *link = links_by_index(links, key->ifindex);

	json_object_set_new(row, "interface",
			    link ? json_text(link->name) : json_sprintf("#%u", key->ifindex));
	json_object_set_new(row, "direction", json_string(flow_direction_names[key->egress]));
}

static void set_network(json_t *row, const struct flow_key *key)
{
	if (key->network == NETWORK_VLAN)
		set_number(row, "vlan", key->network_id);
	else if (key->network && key->network < NETWORK_KINDS)
		json_object_set_new(row, "tunnel", json_string(tunnel_names[key->network]));
	if (network_has_vni(key->network))
		set_number(row, "vni", key->network_id);
}

json_t *flow_to_json(const struct flow_record *flow, const struct flow_view *view)
{
	const struct flow_key *key = &flow->key;
	bool for_people = view->format == FLOW_TABLE && !globals.json;
	const char *protocol = for_people ? protocol_names[key->protocol] : NULL;
	json_t *row = json_object();

	if (view->links)
		set_place(row, key, view->links);
	json_object_set_new_nocheck(row, "src", address_to_json(&key->src, key->ip_version));
	json_object_set_new_nocheck(row, "dst", address_to_json(&key->dst, key->ip_version));
	json_object_set_new_nocheck(row, "proto",
				    protocol ? json_string(protocol) : json_integer(key->protocol));
	set_number(row, "sport", key->sport);
	set_number(row, "dport", key->dport);
	set_number(row, "packets", flow->packets);
	set_number(row, "bytes", flow->bytes);
	json_object_set_new_nocheck(row, "exact", json_boolean(flow->exact));
	set_network(row, key);
	if (for_people)
		return row;
	set_number(row, "tcp_flags", flow->tcp_flags);
	set_number(row, "start_ms", (flow->first_ns + view->clock_offset_ns) / NS_PER_MS);
	set_number(row, "end_ms", (flow->last_ns + view->clock_offset_ns) / NS_PER_MS);
	return row;
}

static json_t *hierarchy_to_json(const struct flow_params *params, const struct flow_state *state)
{
	uint64_t layers = state->top_layer + 1;
	json_t *object = json_object();

	set_number(object, "known_flows", state->known_flows);
	set_number(object, "capacity", params->layer_limits[params->layers - 1]);
	set_number(object, "layers", layers);
	set_number(object, "max_layers", params->layers);
	set_number(object, "used_bytes",
		   flow_layer_blocks(params->first_layer_blocks, layers) *
			   sizeof(struct flow_block));
	set_number(object, "epoch", state->epoch);
	return object;
}

json_t *flow_summary_to_json(const struct flow_params *params, const struct flow_state *state,
			     const struct flow_totals *totals)
{
	json_t *sums = json_object();
	double sample_rate = (double)totals->sampled_packets / MAX(totals->packets, 1);

	for (size_t i = 0; flow_total_names[i].name; i++)
		set_number(sums, flow_total_names[i].name, ((const __u64 *)totals)[i]);
	set_number(sums, "counted_packets", totals->packets - totals->uncounted_packets);
	set_number(sums, "counted_bytes", totals->bytes - totals->uncounted_bytes);
	set_number(sums, "released_packets", state->released_packets);
	json_object_set_new(sums, "sample_rate", json_real(sample_rate));
	return json_pack("{so so s{si si}}", "totals", sums, "hierarchy",
			 hierarchy_to_json(params, state), "counters", "used",
			 flow_counters_used(params, state), "max_flows", params->max_flows);
}

json_t *flow_ports_to_json(const struct instance *instance)
{
	json_t *ports = json_array();

	for_each_port(port, instance->ports) {
		bool in_xdp = port_engines_at(port, HOOK_XDP) & ENGINE_BIT(ENGINE_FLOW);

		if (port_runs(port, ENGINE_FLOW))
			json_array_append_new(
				ports,
				json_pack("{so ss ss}", "name", json_text(port->name), "mode",
					  in_xdp ? "xdp" : "tc", "direction",
					  flow_direction_names[flow_port_of(port).direction]));
	}
	return ports;
}

static json_int_t figure(const json_t *summary, const char *part, const char *key)
{
	return json_integer_value(json_object_get(json_object_get(summary, part), key));
}

static void print_summary(const json_t *summary)
{
	json_int_t packets = figure(summary, "totals", "packets");

	printf("\nflows      %lld, %lld of them inexact\n", figure(summary, "totals", "flows"),
	       figure(summary, "totals", "inexact_flows"));
	printf("packets    %lld seen = %lld counted + %lld uncounted\n", packets,
	       figure(summary, "totals", "counted_packets"),
	       figure(summary, "totals", "uncounted_packets"));
	printf("counters   %lld of %lld\n", figure(summary, "counters", "used"),
	       figure(summary, "counters", "max_flows"));
	printf("hierarchy  %lld of %lld layers, %lld of %lld flows; %.2f%% of packets sampled\n",
	       figure(summary, "hierarchy", "layers"), figure(summary, "hierarchy", "max_layers"),
	       figure(summary, "hierarchy", "known_flows"),
	       figure(summary, "hierarchy", "capacity"),
	       100.0 * figure(summary, "totals", "sampled_packets") / MAX(packets, 1));
	if (figure(summary, "totals", "released_packets"))
		printf("history    %lld counted packets are in old records that have left the "
		       "list\n",
		       figure(summary, "totals", "released_packets"));
}

/* With the usual sizes, writer and reader of a pipe take turns at every few rows. */
static void widen_output(void)
{
	static char buffer[OUTPUT_BYTES / 4];

	if (isatty(STDOUT_FILENO))
		return;
	setvbuf(stdout, buffer, _IOFBF, sizeof(buffer));
	fcntl(STDOUT_FILENO, F_SETPIPE_SZ, OUTPUT_BYTES);
}

static void add_row(struct listing *listing, const struct flow_record *flow,
		    const struct flow_view *view)
{
	char text[FLOW_ROW_MAX_BYTES];

	if (globals.json && !view->links && !flow->key.network)
		listing_add_text(listing, text, flow_row_write(flow, text));
	else
		listing_add(listing, flow_to_json(flow, view));
}

void flow_report(GPtrArray *flows, const struct flow_view *view, json_t *summary)
{
	struct column columns[ARRAY_SIZE(flow_columns)];
	bool with_networks = view->with_networks;
	uint64_t inexact = 0;

	globals.json |= view->format == FLOW_JSON;
	for (guint i = 0; i < flows->len; i++) {
		const struct flow_record *flow = flows->pdata[i];

		inexact += !flow->exact;
		with_networks |= flow->key.network;
	}
	flow_sort(flows);
	widen_output();
	memcpy(columns, flow_columns, sizeof(columns));
	if (!with_networks)
		columns[ARRAY_SIZE(columns) - 1 - NETWORK_COLUMNS] = (struct column){};

	struct listing *listing =
		listing_begin("flows", view->links ? columns : columns + PLACE_COLUMNS,
			      view->format == FLOW_CSV ? LISTING_CSV : LISTING_TABLE);

	for (guint i = 0; i < MIN(flows->len, view->top ?: UINT64_MAX); i++) {
		const struct flow_record *soon =
			flows->pdata[MIN(i + PREFETCH_ROWS, flows->len - 1)];

		__builtin_prefetch(&soon->key);
		__builtin_prefetch(&soon->exact);
		add_row(listing, flows->pdata[i], view);
	}
	set_number(json_object_get(summary, "totals"), "flows", flows->len);
	set_number(json_object_get(summary, "totals"), "inexact_flows", inexact);
	listing_end(listing, json_incref(summary));
	if (!globals.json && view->format == FLOW_TABLE)
		print_summary(summary);
	json_decref(summary);
}
