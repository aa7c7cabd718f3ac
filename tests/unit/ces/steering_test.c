// SPDX-License-Identifier: GPL-2.0-or-later
/* Which qdiscs heed the verdict, for kinds that the kernel under test may not have. */
#include "loader/ces/port/setup.h"
#include "loader/ces/queue/steering.h"
#include "tests/support/testing.h"

#define ID(major, minor) ((uint32_t)(major) << 16 | (minor))
#define BANDS .has_priomap = true, .priomap = { 1, 2, 2, 2, 1, 2, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1 }
/* NOLINTNEXTLINE(bugprone-macro-parentheses): a string cannot stand in them here */
#define ROOT(name, major) .kind = name, .handle = ID(major, 0), .parent = TC_H_ROOT
#define KEEP .dscp = CES_KEEP_DSCP

static const struct example {
	struct qdisc qdiscs[3];
	struct ces_setup setup;
	uint32_t priority;
	const char *obstacle;
} examples[] = {
	{ { { ROOT("noqueue", 0) } }, { KEEP }, 6, "noqueue" },
	{ { { ROOT("pfifo_fast", 0), BANDS } }, { KEEP }, 6, "" },
	{ { { ROOT("pfifo_fast", 0), BANDS } }, { KEEP, .priority = 4 }, 4, "pfifo_fast" },
	{ { { ROOT("pfifo_fast", 0), BANDS } }, { KEEP, .mark = 1 }, 0, "pfifo_fast" },
	{ { { ROOT("fq_codel", 1) } }, { KEEP, .priority = ID(1, 1) }, ID(1, 1), "fq_codel" },
	{ { { ROOT("prio", 1), BANDS } }, { KEEP }, 6, "" },
	{ { { ROOT("prio", 1), BANDS } }, { KEEP, .priority = ID(1, 1) }, ID(1, 1), "" },
	{ { { ROOT("prio", 1), BANDS } }, { KEEP, .priority = ID(1, 3) }, ID(1, 3), "prio" },
	{ { { ROOT("prio", 1), BANDS } }, { KEEP, .priority = ID(2, 6) }, ID(2, 6), "prio" },
	{ { { ROOT("prio", 1), BANDS, .has_filters = true } }, { KEEP, .mark = 1 }, 0, "" },
	{ { { ROOT("prio", 1), .has_priomap = true } }, { KEEP }, 6, "prio" },
	{ { { ROOT("cake", 0x8001), .bands = 3 } }, { KEEP }, ID(0x8001, 3), "" },
	{ { { ROOT("cake", 0), .bands = 4 } }, { KEEP }, 4, "" },
	{ { { ROOT("cake", 1), .bands = 1 } }, { .dscp = 46 }, 6, "cake" },
	{ { { ROOT("cake", 1), .bands = 3 } }, { KEEP, .priority = 6 }, 6, "cake" },
	{ { { ROOT("cake", 1), .bands = 3 } }, { .dscp = 46, .priority = 6 }, 6, "" },
	{ { { ROOT("cake", 1), .bands = 3, .mark_mask = 0xf0 } }, { KEEP, .mark = 0x30 }, 0, "" },
	{ { { ROOT("cake", 1), .bands = 3 } }, { KEEP, .mark = 0x30 }, 0, "cake" },
	{ { { ROOT("tbf", 1) } }, { KEEP }, 6, "tbf" },
	{ { { ROOT("tbf", 1) }, { "prio", ID(2, 0), ID(1, 1), BANDS } }, { KEEP }, 6, "" },
	{ { { ROOT("netem", 1) }, { "cake", ID(2, 0), ID(1, 1), .bands = 3 } },
	  { KEEP },
	  ID(2, 3),
	  "" },
	{ { { ROOT("mq", 0) }, { "pfifo_fast", 0, 1, BANDS }, { "pfifo_fast", 0, 2, BANDS } },
	  { KEEP },
	  6,
	  "" },
	{ { { ROOT("mq", 0) }, { "pfifo_fast", 0, 1, BANDS }, { .kind = "fq_codel", .parent = 2 } },
	  { KEEP },
	  6,
	  "fq_codel" },
	{ { { ROOT("mqprio", 1), .has_priomap = true, .priomap = { [6] = 1 } } }, { KEEP }, 6, "" },
};

TEST(each_qdisc_is_judged_by_how_it_classifies)
{
	for (const struct example *example = examples; example < examples + ARRAY_SIZE(examples);
	     example++) {
		g_autoptr(QdiscTree) tree = qdisc_tree_new();

		for (size_t i = 0; i < ARRAY_SIZE(example->qdiscs) && example->qdiscs[i].kind[0];
		     i++)
			g_array_append_vals(tree->qdiscs, &example->qdiscs[i], 1);

		const struct qdisc *obstacle = ces_steering_obstacle(tree, &example->setup);

		if (ces_steering_priority(tree, &example->setup) != example->priority ||
		    strcmp(obstacle ? obstacle->kind : "", example->obstacle) != 0)
			fail_msg("example %td is judged wrongly", example - examples);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_qdisc_is_judged_by_how_it_classifies),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
