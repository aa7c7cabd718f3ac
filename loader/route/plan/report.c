// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/plan/report.h"

#include <stdio.h>

#include "loader/base/output/output.h"
#include "loader/route/plan/request.h"

static const struct column total_columns[] = {
	{ "group", "Group", CELL_PLAIN },
	{ "encoding", "Encoding", CELL_PLAIN },
	{ "receivers", "Receivers", CELL_PLAIN },
	{ "tree_links", "Tree links", CELL_PLAIN },
	{ "tested_links", "Other links tested", CELL_PLAIN },
	{ "false_positives", "False positives", CELL_PLAIN },
	{ "stray_deliveries", "Stray deliveries", CELL_PLAIN },
	{ "headers", "Headers", CELL_PLAIN },
	{ "header_bytes", "Bytes a header", CELL_PLAIN },
	{ "filter_bytes", "Bytes of all filters", CELL_PLAIN },
	{ "bier_bytes", "Bytes of a BIER bit string", CELL_PLAIN },
	{},
};

static const struct column part_columns[] = {
	{ "header", "HEADER", CELL_PLAIN },	  { "fill", "FILL", CELL_PERCENT },
	{ "hop_limit", "HOP LIMIT", CELL_PLAIN }, { "receivers", "RECEIVERS", CELL_PLAIN },
	{ "strays", "STRAYS", CELL_PLAIN },	  {},
};

static const struct column link_columns[] = {
	{ "header", "HEADER", CELL_PLAIN },
	{ "from", "FROM", CELL_PLAIN },
	{ "from_port", "PORT", CELL_PLAIN },
	{ "to", "TO", CELL_PLAIN },
	{ "to_port", "PORT", CELL_PLAIN },
	{ "false_positive", "FALSE POSITIVE", CELL_PLAIN },
	{},
};

static json_t *describe_nodes(const struct topology *topology, const GArray *nodes)
{
	json_t *names = json_array();

	for (guint i = 0; i < nodes->len; i++)
		json_array_append_new(
			names, json_text(topology->nodes[g_array_index(nodes, uint32_t, i)].name));
	return names;
}

static json_t *describe_part(const struct plan *plan, guint index)
{
	const struct part *part = plan_part(plan, index);
	const struct route_header *header = &part->header;
	g_autoptr(GString) filter = g_string_new(NULL);

	for (uint32_t i = 0; i < plan->options.bits / 8; i++)
		g_string_append_printf(filter, "%02x", header->filter[i]);
	return json_pack("{si ss sf si si so so}", "header", index + 1, "filter", filter->str,
			 "fill", (double)route_ones(header) / route_code_of(header).range,
			 "hop_limit", header->hop_limit, "stops", bpf_ntohs(header->stops),
			 "receivers", describe_nodes(plan->topology, part->receivers), "strays",
			 describe_nodes(plan->topology, part->strays));
}

static json_t *describe_crossing(const struct topology *topology, struct crossing crossing,
				 guint part)
{
	const struct arc *arc = &topology->arcs[crossing.arc];
	const char *far_port = topology->arcs[arc_reverse(crossing.arc)].port;

	return json_pack("{si so so? so so? sb}", "header", part + 1, "from",
			 json_text(topology->nodes[arc->from].name), "from_port",
			 arc->port ? json_text(arc->port) : NULL, "to",
			 json_text(topology->nodes[arc->to].name), "to_port",
			 far_port ? json_text(far_port) : NULL, "false_positive",
			 crossing.false_positive);
}

static void add_to(json_t *report, const char *key, json_int_t amount)
{
	json_t *total = json_object_get(report, key);

	json_integer_set(total, json_integer_value(total) + amount);
}

static void add_part(json_t *report, const struct plan *plan, guint index, bool *in_tree)
{
	const struct part *part = plan_part(plan, index);

	add_to(report, "receivers", part->receivers->len);
	add_to(report, "tested_links", part->tested_links);
	add_to(report, "false_positives", part->false_positives);
	add_to(report, "stray_deliveries", part->strays->len);
	json_array_append_new(json_object_get(report, "filters"), describe_part(plan, index));

	for (guint i = 0; i < part->crossings->len; i++) {
		struct crossing crossing = g_array_index(part->crossings, struct crossing, i);

		add_to(report, "tree_links", !crossing.false_positive && !in_tree[crossing.arc]);
		in_tree[crossing.arc] |= !crossing.false_positive;
		json_array_append_new(json_object_get(report, "links"),
				      describe_crossing(plan->topology, crossing, index));
	}
}

/* BIER (RFC 8279) has a bit for each node that may receive: the endpoints, and these switches. */
static uint32_t bier_bits(const struct plan *plan)
{
	const struct node *nodes = plan->topology->nodes;
	uint32_t endpoints = 0, switches = 0;

	for (uint32_t i = 0; i < plan->topology->node_count; i++)
		endpoints += node_is_endpoint(&nodes[i]);
	for (guint i = 0; i < plan->parts->len; i++) {
		const GArray *receivers = plan_part(plan, i)->receivers;

		for (guint j = 0; j < receivers->len; j++)
			switches +=
				!node_is_endpoint(&nodes[g_array_index(receivers, uint32_t, j)]);
	}
	return endpoints ? endpoints + switches : plan->topology->node_count;
}

json_t *report_plan(const struct plan *plan)
{
	g_autofree bool *in_tree = g_new0(bool, plan->topology->arc_count + 1);
	uint32_t bits = plan->options.bits;
	json_t *report = json_pack(
		"{ss si si si si si si si si si si s[] s[]}", "encoding",
		encoding_names[plan->options.encoding], "bits", bits, "receivers",
		plan->origin_receives, "tree_links", 0, "tested_links", 0, "false_positives", 0,
		"stray_deliveries", 0, "headers", plan->parts->len, "header_bytes",
		route_header_size(bits / 64), "filter_bytes", plan->parts->len * bits / 8,
		"bier_bytes", (bier_bits(plan) + 7) / 8, "filters", "links");

	for (guint i = 0; i < plan->parts->len; i++)
		add_part(report, plan, i, in_tree);
	return report;
}

void report_print_totals(const json_t *report)
{
	output_fields(report, total_columns);
}

void report_print(const json_t *report)
{
	report_print_totals(report);
	if (!json_array_size(json_object_get(report, "filters")))
		return;
	putchar('\n');
	output_table(json_object_get(report, "filters"), part_columns);
	putchar('\n');
	output_table(json_object_get(report, "links"), link_columns);
}
