// SPDX-License-Identifier: GPL-2.0-or-later
/* Link identifiers, and plans held against a flood that knows only the headers. */
#include "loader/base/random.h"
#include "loader/route/encoding/crew.h"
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
		g_auto(Plan) plan = { topology,
				      { round % 3, 256, round / 3 % 3, round % 5, round % 18 < 3 },
				      0,
				      false,
				      NULL };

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

static uint32_t first_arc(const struct plan *plan)
{
	return g_array_index(plan_part(plan, 0)->crossings, struct crossing, 0).arc;
}

TEST(lanes_take_the_uplinks_in_turn)
{
	g_autofree char *dot = fat_tree_dot(8);
	g_autoptr(Topology) topology = dot_parse(dot, "test", NULL);
	g_autoptr(GArray) to = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	g_autofree uint32_t *taken = g_new0(uint32_t, topology->arc_count);
	uint32_t receiver = topology_find(topology, "edge20"), culprit;

	g_array_append_val(to, receiver);
	for (uint32_t lane = 1; lane <= 12; lane++) {
		g_auto(Plan) plan = { .topology = topology,
				      .options = { .bits = 256, .lane = lane },
				      .origin = topology_find(topology, "edge0") };

		assert_int_equal(plan_make(&plan, to, &culprit), PLAN_MADE);
		assert_int_equal(++taken[first_arc(&plan)], (lane + 3) / 4);
	}
}

/* By relaxing every arc until nothing changes, which shares nothing with the planner's way. */
static void find_best_health(const struct topology *topology, uint32_t *best)
{
	for (uint32_t node = 0; node < MAX_NODES; node++)
		best[node] = node ? ARC_DEAD : ARC_SOUND;
	for (int round = 0; round < MAX_NODES; round++)
		for (const struct arc *arc = topology->arcs;
		     arc < topology->arcs + topology->arc_count; arc++)
			best[arc->to] = MIN(best[arc->to], MAX(best[arc->from], arc->health));
}

TEST(a_bad_cable_is_used_only_for_nodes_that_have_no_better_way)
{
	uint32_t best[MAX_NODES], seen[ARC_DEAD + 1] = {}, culprit;
	uint64_t random = 4;

	for (uint32_t round = 0; round < 30; round++) {
		g_autoptr(Topology) topology = random_topology(MAX_NODES, 150, &random);
		g_autoptr(GArray) to = random_receivers(topology, "n", MAX_NODES - 1, 20, &random);
		g_auto(Plan) plan = { .topology = topology,
				      .options = { .bits = 256, .lane = round, .hasty = true } };

		for (uint32_t arc = 0; arc < topology->arc_count; arc += 2)
			topology->arcs[arc].health = topology->arcs[arc + 1].health =
				random_below(&random, 3) ? ARC_SOUND : 1 + random_below(&random, 2);
		find_best_health(topology, best);
		assert_int_equal(plan_make(&plan, to, &culprit), PLAN_MADE);
		check_plan(&plan, to);
		for (guint i = 0; i < plan.parts->len; i++) {
			const GArray *crossings = plan_part(&plan, i)->crossings;

			for (guint j = 0; j < crossings->len; j++) {
				const struct arc *arc =
					&topology->arcs[g_array_index(crossings, struct crossing, j)
								.arc];

				assert_int_equal(MAX(arc->health, best[arc->from]), best[arc->to]);
				seen[arc->health]++;
			}
		}
	}
	assert_true(seen[ARC_RECOVERING] > 10 && seen[ARC_DEAD] > 10);
}

TEST(a_crew_makes_the_plans_that_are_made_one_by_one)
{
	uint64_t random = 5;
	g_autoptr(Topology) topology = random_topology(MAX_NODES, 100, &random);
	struct crew crew = { .topology = topology, .threads = 4 };
	struct order orders[60] = {};

	for (uint32_t i = 0; i < ARRAY_SIZE(orders); i++) {
		orders[i].receivers =
			random_receivers(topology, "n", MAX_NODES - 1, 1 + i / 3, &random);
		orders[i].plan.options = (struct plan_options){ .bits = 256, .lane = i };
	}
	assert_int_equal(crew_plan(&crew, orders, ARRAY_SIZE(orders), INT64_MAX),
			 ARRAY_SIZE(orders));
	for (struct order *order = orders; order < orders + ARRAY_SIZE(orders); order++) {
		g_auto(Plan) alone = { .topology = topology, .options = order->plan.options };

		assert_int_equal(plan_make(&alone, order->receivers, &order->culprit),
				 order->result);
		assert_int_equal(alone.parts->len, order->plan.parts->len);
		for (guint i = 0; i < alone.parts->len; i++)
			assert_memory_equal(&plan_part(&alone, i)->header,
					    &plan_part(&order->plan, i)->header,
					    sizeof(struct route_header));
		plan_clear(&order->plan);
		g_array_unref((GArray *)order->receivers);
	}
	crew_clear(&crew);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(identifiers_are_those_of_wire_version_1),
		cmocka_unit_test(identifiers_survive_another_order_and_the_loss_of_a_cable),
		cmocka_unit_test(identifiers_are_distinct_within_a_node),
		cmocka_unit_test(random_plans_deliver_once_to_each_receiver_and_never_loop),
		cmocka_unit_test(lanes_take_the_uplinks_in_turn),
		cmocka_unit_test(a_bad_cable_is_used_only_for_nodes_that_have_no_better_way),
		cmocka_unit_test(a_crew_makes_the_plans_that_are_made_one_by_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
