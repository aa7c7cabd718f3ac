// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/ces_crowd.h"

#include "loader/base/random.h"
#include "loader/ces/circuit/offline.h"

#define PERIOD (20 * NS_PER_MS)
#define STRAY_EVERY 8

static bool gets_priority(struct ces_offline *circuit, uint64_t key, uint64_t now)
{
	struct ces_packet packet = { .key = hash_mix(key), .now = now, .length = 214 };

	return ces_offline_judge(circuit, &packet) == CES_PRIORITY;
}

/*
 * After every STRAY_EVERY packets comes one of a further flow that keeps a period and a half, and
 * so falls half-way between two slots. Only a false positive can give such a packet priority.
 */
struct crowd_result crowd_run(const struct crowd *crowd)
{
	g_autoptr(CesOffline) circuit =
		ces_offline_new(&(struct ces_terms){ .period_ns = PERIOD,
						     .tolerance_ns = crowd->tolerance_ns,
						     .flows = crowd->flows,
						     .strict = crowd->strict });
	struct crowd_result result = { .bytes = circuit->words * sizeof(__u64) };
	uint64_t random = crowd->seed, first_key = random_next(&random);
	uint64_t spread = crowd->in_phase ? PERIOD / 10 : PERIOD;
	uint32_t strays = crowd->flows / STRAY_EVERY * 3 / 2;

	for (uint32_t round = 0; round < crowd->rounds; round++) {
		for (uint32_t flow = 0; flow < crowd->flows; flow++) {
			uint64_t due =
				CES_CLOCK_START + round * PERIOD + spread * flow / crowd->flows;
			uint64_t jitter =
				random_below(&random, MIN(crowd->tolerance_ns, NS_PER_MS));
			bool priority = gets_priority(circuit, first_key + flow, due + jitter);
			bool owed = round > 0 || !crowd->strict;

			result.on_time += owed;
			result.missed += owed && !priority;
			if (flow % STRAY_EVERY || crowd->in_phase || !crowd->strict)
				continue;

			uint64_t turn =
				(uint64_t)round * (crowd->flows / STRAY_EVERY) + flow / STRAY_EVERY;

			result.off_slot++;
			result.passed += gets_priority(circuit, first_key - 1 - turn % strays, due);
		}
	}
	return result;
}
