// SPDX-License-Identifier: GPL-2.0-or-later
/* Many flows of 20 ms through one circuit, with packets that are on time and some that are not. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct crowd {
	uint32_t flows, rounds;
	uint32_t tolerance_ns;
	bool in_phase; /* all flows send within a tenth of the period */
	uint64_t seed;
	bool strict; /* a schedule has no packets that are off their slot */
};

struct crowd_result {
	uint64_t on_time, missed;
	uint64_t off_slot, passed;
	uint64_t bytes;
};

struct crowd_result crowd_run(const struct crowd *crowd);
