// SPDX-License-Identifier: GPL-2.0-or-later
/* The damping of a cable, and which routes a fault makes the daemon plan again. */
#include "loader/route/service/agenda.h"
#include "loader/route/topology/dot.h"
#include "tests/support/testing.h"

/* Fails it at `now`, mends it a moment later, and gives how long it then takes to be up. */
static int64_t flap(struct cable *cable, int64_t *now)
{
	assert_true(cable_observe(cable, CABLE_SILENT, *now));
	assert_true(cable_observe(cable, CABLE_NO_CARRIER, *now += 10));
	assert_true(cable_observe(cable, CABLE_UP, *now += 10));
	assert_int_equal(cable->state, CABLE_RECOVERING);

	int64_t mended = *now;

	while (!cable_observe(cable, CABLE_UP, *now += 10))
		;
	assert_int_equal(cable->state, CABLE_UP);
	return *now - mended;
}

TEST(each_failure_doubles_the_hold_until_the_cable_has_long_been_steady)
{
	static const int64_t holds[] = { 2000, 4000, 8000, 16000, 32000, 64000, 64000 };
	struct cable cable = {};
	int64_t now = 5;

	assert_false(cable_observe(&cable, CABLE_UP, now));
	for (size_t i = 0; i < ARRAY_SIZE(holds); i++)
		assert_int_equal(flap(&cable, &now), holds[i]);
	now += 64000;
	assert_int_equal(flap(&cable, &now), 2000);
	assert_int_equal(cable.failures, 8);
}

struct counted {
	struct route route;
	uint32_t first_arc;
};

static void take(struct route *route, const struct plan *plan, void *context UNUSED)
{
	struct counted *counted = (struct counted *)route;

	counted->first_arc = g_array_index(plan_part(plan, 0)->crossings, struct crossing, 0).arc;
}

static void report(struct agenda *agenda, uint32_t arc, enum cable_state state)
{
	GArray *faults = g_array_new(FALSE, FALSE, sizeof(struct fault));

	faults_add(faults, arc, state);
	agenda_set_faults(agenda, faults);
}

static void settle(struct agenda *agenda)
{
	while (agenda_urgency(agenda) != ROUTE_SETTLED)
		agenda_work(agenda, 0, NULL);
}

TEST(routes_on_a_dead_cable_come_first_and_its_flapping_disturbs_none)
{
	struct topology *topology = dot_parse("graph { a -- s1 -- b; a -- s2 -- b }", "test", NULL);
	uint32_t b = topology_find(topology, "b");
	struct counted routes[2] = {};
	struct agenda agenda = {};

	agenda_set_topology(&agenda, topology, topology_find(topology, "a"));
	for (uint32_t i = 0; i < 2; i++) {
		routes[i].route = (struct route){
			.receivers = g_array_append_val(g_array_new(FALSE, FALSE, sizeof(b)), b),
			.options = { .bits = 256, .lane = 1 + i },
			.take = take,
		};
		agenda_add(&agenda, &routes[i].route);
	}
	settle(&agenda);

	uint32_t cut = routes[0].first_arc;

	assert_int_not_equal(routes[1].first_arc, cut);
	report(&agenda, arc_reverse(cut), CABLE_NO_CARRIER);
	assert_int_equal(routes[0].route.urgency, ROUTE_URGENT);
	assert_int_equal(routes[1].route.urgency, ROUTE_STALE);
	settle(&agenda);
	assert_int_equal(routes[0].first_arc, routes[1].first_arc);

	report(&agenda, cut, CABLE_RECOVERING);
	report(&agenda, cut, CABLE_SILENT);
	assert_int_equal(agenda_urgency(&agenda), ROUTE_SETTLED);

	report(&agenda, cut, CABLE_UP);
	settle(&agenda);
	assert_int_equal(routes[0].first_arc, cut);
	for (uint32_t i = 0; i < 2; i++)
		agenda_remove(&agenda, &routes[i].route);
	agenda_clear(&agenda);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			each_failure_doubles_the_hold_until_the_cable_has_long_been_steady),
		cmocka_unit_test(routes_on_a_dead_cable_come_first_and_its_flapping_disturbs_none),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
