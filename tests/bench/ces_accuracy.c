// SPDX-License-Identifier: GPL-2.0-or-later
/* The errors of the filters with 100,000 flows of 20 ms, in the code that the data path runs. */
#include "include/core/base.h"
#include "loader/base/output/output.h"
#include "tests/support/ces_crowd.h"

static const struct column columns[] = {
	{ "judged", "JUDGED BY", CELL_PLAIN },
	{ "tolerance", "TOLERANCE (ms)", CELL_PLAIN },
	{ "phases", "PHASES", CELL_PLAIN },
	{ "bytes", "FILTERS", CELL_SIZE },
	{ "on_time", "ON TIME", CELL_PLAIN },
	{ "missed", "MISSED", CELL_PLAIN },
	{ "off_slot", "OFF SLOT", CELL_PLAIN },
	{ "passed", "PASSED", CELL_PLAIN },
	{},
};

static json_t *measure(bool strict, uint32_t tolerance_ms, bool in_phase)
{
	struct crowd crowd = {
		100000, 101, tolerance_ms * NS_PER_MS, in_phase, tolerance_ms, strict
	};
	struct crowd_result result = crowd_run(&crowd);

	return json_pack("{ss si ss si si si si si}", "judged",
			 strict ? "strict slots" : "schedule", "tolerance", tolerance_ms, "phases",
			 in_phase ? "within 2 ms" : "even", "bytes", (int)result.bytes, "on_time",
			 (int)result.on_time, "missed", (int)result.missed, "off_slot",
			 (int)result.off_slot, "passed", (int)result.passed);
}

int main(void)
{
	json_auto_t *rows = json_pack("[oooooo]", measure(false, 8, false), measure(false, 8, true),
				      measure(true, 1, false), measure(true, 5, false),
				      measure(true, 8, false), measure(true, 5, true));

	output_table(rows, columns);
	return 0;
}
