// SPDX-License-Identifier: GPL-2.0-or-later
/* The errors of the filters with 100,000 flows of 20 ms, in the code that the data path runs. */
#include "include/core/base.h"
#include "loader/base/output/output.h"
#include "tests/support/ces_crowd.h"

static const struct column columns[] = {
	{ "tolerance", "TOLERANCE (ms)", CELL_PLAIN },
	{ "phases", "PHASES", CELL_PLAIN },
	{ "bytes", "FILTERS", CELL_SIZE },
	{ "on_time", "ON TIME", CELL_PLAIN },
	{ "missed", "MISSED", CELL_PLAIN },
	{ "off_slot", "OFF SLOT", CELL_PLAIN },
	{ "passed", "PASSED", CELL_PLAIN },
	{},
};

static json_t *measure(uint32_t tolerance_ms, bool in_phase)
{
	struct crowd crowd = { 100000, 101, tolerance_ms * NS_PER_MS, in_phase, tolerance_ms };
	struct crowd_result result = crowd_run(&crowd);

	return json_pack("{si ss si si si si si}", "tolerance", tolerance_ms, "phases",
			 in_phase ? "within 2 ms" : "even", "bytes", (int)result.bytes, "on_time",
			 (int)result.on_time, "missed", (int)result.missed, "off_slot",
			 (int)result.off_slot, "passed", (int)result.passed);
}

int main(void)
{
	json_auto_t *rows = json_pack("[oooo]", measure(1, false), measure(5, false),
				      measure(8, false), measure(5, true));

	output_table(rows, columns);
	return 0;
}
