// SPDX-License-Identifier: GPL-2.0-or-later
/* The planner: its search against the data path's code in a loop, and a fat-tree against BIER. */
#include <stdio.h>

#include "loader/base/output/output.h"
#include "loader/route/encoding/crew.h"
#include "loader/route/encoding/model.h"
#include "loader/route/plan/report.h"
#include "loader/route/plan/request.h"
#include "loader/route/topology/dot.h"
#include "tests/support/rounds.h"
#include "tests/support/route_graphs.h"
#include "tests/support/tool.h"

#define SEARCH_ROUNDS 15
#define PLAN_ROUNDS 5
#define FAT_TREE_PORTS 48
#define HOSTS (FAT_TREE_PORTS * FAT_TREE_PORTS * FAT_TREE_PORTS / 4)
#define RECEIVERS 100
#define EDGES (FAT_TREE_PORTS * FAT_TREE_PORTS / 2)
#define ACTIVE_GROUPS 10000

static const struct column search_columns[] = {
	{ "encoding", "ENCODING", CELL_PLAIN },
	{ "search", "SEARCH MS", CELL_PLAIN },
	{ "alone", "ON ONE CORE", CELL_PLAIN },
	{ "loop", "PLAIN LOOP MS", CELL_PLAIN },
	{},
};

static const struct column plan_columns[] = {
	{ "encoding", "ENCODING", CELL_PLAIN },
	{ "bits", "BITS", CELL_PLAIN },
	{ "load", "LOAD S", CELL_PLAIN },
	{ "total", "LOAD AND PLAN S", CELL_PLAIN },
	{ "headers", "HEADERS", CELL_PLAIN },
	{ "filter_bytes", "FILTER BYTES", CELL_PLAIN },
	{ "bier_bytes", "BIER BYTES", CELL_PLAIN },
	{ "bier_sets", "BIER SETS OF BITS", CELL_PLAIN },
	{},
};

static const struct column again_columns[] = {
	{ "leaves", "LEAVES A GROUP", CELL_PLAIN }, { "headers", "HEADERS", CELL_PLAIN },
	{ "all", "ALL GROUPS S", CELL_PLAIN },	    { "hit", "GROUPS ON THE CABLE", CELL_PLAIN },
	{ "hit_ms", "THOSE MS", CELL_PLAIN },	    {},
};

static double ms_since(uint64_t start)
{
	return (double)(monotonic_ns() - start) / NS_PER_MS;
}

static uint32_t plain_loop(const struct search *search)
{
	uint32_t fewest = ANY_MATCHES;

	for (uint32_t choice = 0; choice < ROUTE_CHOICES; choice++) {
		uint32_t matches = model_matches(
			search, route_code_for(search->encoding, search->bits, choice));

		fewest = MIN(fewest, matches);
	}
	return fewest;
}

/* Within cores_run(), a search takes no further thread. */
static void search_alone(unsigned int thread UNUSED, void *search)
{
	search_fewest_matches(*(struct search *)search);
}

/* A search that meets a choice with no match ends there, so such routes are left out. */
static json_t *measure_search(enum route_encoding encoding)
{
	g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(struct hop));
	g_autoptr(GArray) others = g_array_new(FALSE, FALSE, sizeof(struct hop));
	struct search search = {
		.encoding = encoding, .bits = 256, .members = members, .others = others
	};
	struct rounds fast = {}, alone = {}, slow = {};

	for (uint64_t random = 1; fast.count < SEARCH_ROUNDS;) {
		model_draw(&(struct model){ 50, 5, 1 }, &random, &search);

		uint64_t start = monotonic_ns();
		uint32_t fewest = search_fewest_matches(search);

		if (!fewest)
			continue;
		rounds_add(&fast, ms_since(start));
		start = monotonic_ns();
		cores_run(1, search_alone, &search);
		rounds_add(&alone, ms_since(start));
		start = monotonic_ns();
		g_assert_cmpuint(plain_loop(&search), ==, fewest);
		rounds_add(&slow, ms_since(start));
	}
	return json_pack("{ss so so so}", "encoding", encoding_names[encoding], "search",
			 spread_text(rounds_spread(&fast)), "alone",
			 spread_text(rounds_spread(&alone)), "loop",
			 spread_text(rounds_spread(&slow)));
}

/* BIER cuts a bit string that is too long into sets, and sends a packet for each set in use. */
static uint32_t bier_sets(const struct topology *topology, const GArray *receivers, uint32_t bits)
{
	bool used[HOSTS / ROUTE_MIN_BITS + 1] = {};
	uint32_t sets = 0;

	for (guint i = 0; i < receivers->len; i++) {
		const char *name = topology->nodes[g_array_index(receivers, uint32_t, i)].name;
		uint32_t set = g_ascii_strtoull(name + 1, NULL, 10) / bits;

		sets += !used[set];
		used[set] = true;
	}
	return sets;
}

static json_t *measure_plan(const char *dot, enum route_encoding encoding, uint32_t bits)
{
	struct rounds load = {}, total = {}, headers = {}, sets = {};
	json_auto_t *report = NULL;

	for (uint64_t round = 0, random = 1; round < PLAN_ROUNDS; round++) {
		uint64_t start = monotonic_ns();
		g_autoptr(Topology) topology = dot_parse(dot, "fat-tree", NULL);

		rounds_add(&load, ms_since(start) / 1000);

		g_autoptr(GArray) to =
			random_receivers(topology, "h", HOSTS - 1, RECEIVERS, &random);
		g_auto(Plan) plan = { .topology = topology,
				      .options = { .encoding = encoding, .bits = bits },
				      .origin = topology_find(topology, "h0") };
		uint32_t culprit;

		g_assert_cmpint(plan_make(&plan, to, &culprit), ==, PLAN_MADE);
		json_decref(report);
		report = report_plan(&plan);
		rounds_add(&total, ms_since(start) / 1000);
		rounds_add(&headers, plan.parts->len);
		rounds_add(&sets, bier_sets(topology, to, bits));
	}
	return json_pack(
		"{ss si so so sf sf sO sf}", "encoding", encoding_names[encoding], "bits", bits,
		"load", spread_text(rounds_spread(&load)), "total",
		spread_text(rounds_spread(&total)), "headers", rounds_spread(&headers).median,
		"filter_bytes", rounds_spread(&headers).median * bits / 8, "bier_bytes",
		json_object_get(report, "bier_bytes"), "bier_sets", rounds_spread(&sets).median);
}

static double plan_orders(const struct topology *topology, struct order *orders, size_t count)
{
	struct crew crew = { .topology = topology, .origin = topology_find(topology, "edge0") };
	uint64_t start = monotonic_ns();

	g_assert_cmpuint(crew_plan(&crew, orders, count, INT64_MAX), ==, count);
	crew_clear(&crew);
	for (size_t i = 0; i < count; i++)
		g_assert_cmpint(orders[i].result, ==, PLAN_MADE);
	return ms_since(start);
}

static bool crosses(const struct plan *plan, uint32_t arc)
{
	for (guint i = 0; i < plan->parts->len; i++)
		for (guint j = 0; j < plan_part(plan, i)->crossings->len; j++)
			if (g_array_index(plan_part(plan, i)->crossings, struct crossing, j).arc ==
			    arc)
				return true;
	return false;
}

/* No two groups have the same leaves, so none shares a header. An uplink of the ingress is cut. */
static json_t *measure_again(const char *dot, uint32_t leaves)
{
	g_autoptr(Topology) topology = dot_parse(dot, "fat-tree", NULL);
	g_autoptr(GPtrArray) sets = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
	g_autofree struct order *orders = g_new0(struct order, ACTIVE_GROUPS);
	uint32_t headers = 0, hit = 0;
	uint64_t random = 1;

	for (uint32_t i = 0; i < ACTIVE_GROUPS; i++) {
		g_ptr_array_add(sets,
				random_receivers(topology, "edge", EDGES - 1, leaves, &random));
		orders[i].receivers = sets->pdata[i];
		orders[i].plan.options =
			(struct plan_options){ ROUTE_SEEDED, ROUTE_MIN_BITS, 0, i + 1, true };
	}

	double all_ms = plan_orders(topology, orders, ACTIVE_GROUPS);
	uint32_t cut =
		g_array_index(plan_part(&orders[0].plan, 0)->crossings, struct crossing, 0).arc;

	topology->arcs[cut].health = topology->arcs[arc_reverse(cut)].health = ARC_DEAD;
	for (uint32_t i = 0; i < ACTIVE_GROUPS; i++) {
		bool is_hit = crosses(&orders[i].plan, cut);

		headers += orders[i].plan.parts->len;
		plan_clear(&orders[i].plan);
		if (is_hit)
			orders[hit++] = orders[i];
	}

	double hit_ms = plan_orders(topology, orders, hit);

	for (uint32_t i = 0; i < hit; i++) {
		g_assert_false(crosses(&orders[i].plan, cut));
		plan_clear(&orders[i].plan);
	}
	return json_pack("{si si sf si si}", "leaves", leaves, "headers", headers, "all",
			 (int)(all_ms / 10) / 100.0, "hit", hit, "hit_ms", (int)hit_ms);
}

int main(void)
{
	g_autofree char *dot = fat_tree_dot(FAT_TREE_PORTS);
	json_auto_t *searches = json_array();
	json_auto_t *plans = json_array();
	json_auto_t *again = json_array();

	json_array_append_new(searches, measure_search(ROUTE_SEEDED));
	json_array_append_new(searches, measure_search(ROUTE_OPTIHASH));
	puts("All 2^15 choices for 50 links through nodes of degree 5; medians and quartiles");
	output_table(searches, search_columns);

	for (int encoding = 0; encoding < ROUTE_ENCODINGS; encoding++)
		json_array_append_new(plans, measure_plan(dot, encoding, ROUTE_MIN_BITS));
	json_array_append_new(plans, measure_plan(dot, ROUTE_SEEDED, ROUTE_MAX_BITS));
	printf("\n%d random receivers among the %d hosts of a fat-tree\n", RECEIVERS, HOSTS);
	output_table(plans, plan_columns);

	json_array_append_new(again, measure_again(dot, 4));
	json_array_append_new(again, measure_again(dot, 16));
	printf("\n%d groups of one edge switch of that tree, planned again on %u cores\n",
	       ACTIVE_GROUPS, cores_available());
	output_table(again, again_columns);
	return 0;
}
