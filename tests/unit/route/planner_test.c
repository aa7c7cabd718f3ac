// SPDX-License-Identifier: GPL-2.0-or-later
/* Link identifiers, and plans held against a flood that knows only the headers. */
#include "loader/base/random.h"
#include "loader/route/encoding/planner.h"
#include "loader/route/topology/dot.h"
#include "tests/support/route_graphs.h"
#include "tests/support/testing.h"

static struct route_link link_of(const struct topology *topology, const char *node,
				 const char *port)
{
	for_each_arc(arc, &topology->nodes[topology_find(topology, node)])
		if (!strcmp(topology->arcs[arc].port, port))
			return topology->arcs[arc].link;
	g_assert_not_reached();
}

/* Running fabrics hold these, and nodes of different releases must agree on them. */
TEST(identifiers_are_those_of_wire_version_1)
{
	g_autoptr(Topology) topology = dot_parse("graph { sw1:swp1 -- sw2:swp1 }", "test", NULL);

	assert_int_equal(link_of(topology, "sw1", "swp1").id, 0xe848d5f432b93842);
	assert_int_equal(link_of(topology, "sw1", "swp1").badge, 69);
	assert_int_equal(topology->nodes[0].local.id, 0x4ec71350c436a1d5);
}

TEST(identifiers_survive_another_order_and_the_loss_of_a_cable)
{
	g_autofree char *dot = fat_tree_dot(8);
	g_auto(GStrv) lines = g_strsplit(dot, "\n", -1);
	g_autoptr(GString) other = g_string_new("graph {");

	for (guint i = g_strv_length(lines) - 3; i > 0; i--)
		if (i % 7)
			g_string_append(other, lines[i]);

	g_autoptr(Topology) whole = dot_parse(dot, "test", NULL);
	g_autoptr(Topology) part = dot_parse(g_string_append(other, "}")->str, "test", NULL);
	g_autoptr(Topology) reseeded = dot_parse(dot, "test", &(uint64_t){ 1 });

	assert_in_range(part->arc_count, whole->arc_count / 2, whole->arc_count - 2);
	for (const struct arc *arc = part->arcs; arc < part->arcs + part->arc_count; arc++) {
		const char *node = part->nodes[arc->from].name;

		assert_int_equal(arc->link.id, link_of(whole, node, arc->port).id);
		assert_int_equal(arc->link.badge, link_of(whole, node, arc->port).badge);
		assert_int_not_equal(arc->link.id, link_of(reseeded, node, arc->port).id);
	}
}

/* Dense, with parallel cables and no ports: the hardest case. */
TEST(identifiers_are_distinct_within_a_node)
{
	uint64_t random = 1;
	g_autoptr(Topology) topology = random_topology(40, 1200, &random);

	for (const struct node *node = topology->nodes; node < topology->nodes + 40; node++) {
		bool taken[ROUTE_BADGES + 1] = { [NO_BADGE] = true };
		uint64_t last = 0;

		assert_in_range(node->degree, 1, ROUTE_BADGES - 1);
		taken[node->local.badge] = true;
		for_each_arc(arc, node) {
			struct route_link link = topology->arcs[arc].link;

			assert_true(link.id > last && link.badge <= ROUTE_BADGES &&
				    !taken[link.badge]);
			last = link.id;
			taken[link.badge] = true;
		}
	}
}

#define MAX_NODES 200

struct flood {
	const struct topology *topology;
	const struct route_header *header;
	uint32_t deliveries[MAX_NODES], crossings;
	bool on_path[MAX_NODES];
};

static void flood_over(struct flood *flood, uint32_t by, uint32_t hop_limit)
{
	const struct arc *arc = &flood->topology->arcs[by];
	const struct node *node = &flood->topology->nodes[arc->to];
	struct route_code code = route_code_of(flood->header);

	assert_false(arc->forbidden);
	assert_false(flood->on_path[arc->to]);
	flood->crossings++;
	flood->deliveries[arc->to] +=
		node->degree == 1 ||
		(flood->header->stops & route_stop(hop_limit) &&
		 route_test(flood->header, &code, &node->local, arc->link.badge));
	flood->on_path[arc->to] = true;
	for_each_arc(next, node)
		if (hop_limit > 1 && next != arc_reverse(by) &&
		    route_test(flood->header, &code, &flood->topology->arcs[next].link,
			       arc->link.badge))
			flood_over(flood, next, hop_limit - 1);
	flood->on_path[arc->to] = false;
}

/* Gives the plan's false positives. */
static uint32_t check_plan(const struct plan *plan, const GArray *receivers)
{
	struct flood flood = { .topology = plan->topology };
	uint32_t false_positives = 0, strays = 0, deliveries = 0;

	flood.on_path[plan->origin] = true;
	for (guint i = 0; i < plan->parts->len; i++) {
		const struct part *part = plan_part(plan, i);
		const struct crossing *crossings = (void *)part->crossings->data;

		flood.header = &part->header;
		flood.crossings = 0;
		for (guint j = 0; j < part->crossings->len; j++)
			if (crossings[j].before == NO_CROSSING)
				flood_over(&flood, crossings[j].arc, part->header.hop_limit);
		assert_int_equal(flood.crossings, part->crossings->len);
		false_positives += part->false_positives;
		strays += part->strays->len;
	}
	for (guint i = 0; i < receivers->len; i++)
		assert_int_equal(flood.deliveries[g_array_index(receivers, uint32_t, i)], 1);
	for (int node = 0; node < MAX_NODES; node++)
		deliveries += flood.deliveries[node];
	assert_int_equal(deliveries, receivers->len + strays);
	assert_true(plan->options.max_headers || !(false_positives + strays));
	return false_positives;
}

TEST(random_plans_deliver_once_to_each_receiver_and_never_loop)
{
	uint32_t split = 0, faulty = 0, culprit;
	uint64_t random = 3;

	for (uint32_t round = 0; round < 90; round++) {
		g_autoptr(Topology) topology = random_topology(MAX_NODES, 60, &random);
		g_autoptr(GArray) receivers = random_receivers(
			topology, "n", MAX_NODES - 1, 1 + random_below(&random, 40), &random);
		g_auto(Plan) plan = { topology, { round % 3, 256, round / 3 % 3 }, 0, false, NULL };

		for (uint32_t arc = topology->arc_count - 10; arc < topology->arc_count; arc++)
			topology->arcs[arc].forbidden = true;

		enum plan_result result = plan_make(&plan, receivers, &culprit);

		if (result == PLAN_TOO_FEW_HEADERS && plan.options.max_headers)
			continue;
		assert_int_equal(result, PLAN_MADE);
		assert_in_range(plan.parts->len, 1, plan.options.max_headers ?: receivers->len);
		faulty += check_plan(&plan, receivers) > 0;
		split += plan.parts->len > 1;
	}
	assert_true(split >= 10 && faulty >= 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(identifiers_are_those_of_wire_version_1),
		cmocka_unit_test(identifiers_survive_another_order_and_the_loss_of_a_cable),
		cmocka_unit_test(identifiers_are_distinct_within_a_node),
		cmocka_unit_test(random_plans_deliver_once_to_each_receiver_and_never_loop),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
