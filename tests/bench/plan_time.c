// SPDX-License-Identifier: GPL-2.0-or-later
/* The whole `mcast plan` command, from reading the sizes to printing all five roles, by method. */
#include "loader/base/output/output.h"
#include "loader/base/random.h"
#include "loader/optimize/fat_tree.h"
#include "loader/optimize/power_law.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"
#include "tests/support/scratch.h"
#include "tests/support/tool.h"

#define PORTS 48
#define BITS_PER_GROUP 0.8
#define ROUNDS 3

static const struct contender {
	uint32_t groups;
	const char *flags;
} contenders[] = {
	{ 10000, "--method optimal" },		{ 10000, "--method sorted --slots 10" },
	{ 10000, "--method sorted --slots 8" }, { 10000, "--method naive --slots 8" },
	{ 1000000, "--method optimal" },
};

static const struct column columns[] = {
	{ "groups", "GROUPS", CELL_PLAIN },
	{ "flags", "METHOD", CELL_PLAIN },
	{ "leakage", "LEAKAGE", CELL_PERCENT },
	{ "ms", "MILLISECONDS (QUARTILES)", CELL_PLAIN },
	{},
};

/* Shuffled, so that sorting them has its full cost. */
static Scratch *write_sizes(uint32_t groups)
{
	g_autofree uint32_t *sizes = power_law_sizes(groups, -1, fat_tree_hosts(PORTS));
	g_autoptr(GString) text = g_string_new(NULL);
	uint64_t seed = 1;

	for (uint32_t left = groups; left; left--) {
		uint32_t pick = random_below(&seed, left);

		g_string_append_printf(text, "%u\n", sizes[pick]);
		sizes[pick] = sizes[left - 1];
	}
	return scratch_file(text->str);
}

static double time_plan(const struct contender *contender, json_t *row)
{
	g_autoptr(Scratch) sizes = write_sizes(contender->groups);
	uint64_t start = monotonic_ns();
	const json_t *plan =
		sandbox_bloomplane("mcast plan --sizes %s --fat-tree %d --bits %.0f %s", sizes,
				   PORTS, BITS_PER_GROUP * contender->groups, contender->flags);

	json_object_set(row, "leakage", json_object_get(plan, "leakage"));
	return (double)(monotonic_ns() - start) / NS_PER_MS;
}

int main(void)
{
	struct rounds ms[ARRAY_SIZE(contenders)] = {};
	json_auto_t *rows = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(contenders); i++)
		json_array_append_new(rows, json_pack("{si ss}", "groups", contenders[i].groups,
						      "flags", contenders[i].flags));
	for (int round = 0; round < ROUNDS; round++)
		for (size_t i = 0; i < ARRAY_SIZE(contenders); i++)
			rounds_add(&ms[i], time_plan(&contenders[i], json_array_get(rows, i)));
	for (size_t i = 0; i < ARRAY_SIZE(contenders); i++)
		json_object_set_new(json_array_get(rows, i), "ms",
				    spread_text(rounds_spread(&ms[i])));
	output_table(rows, columns);
	return 0;
}
