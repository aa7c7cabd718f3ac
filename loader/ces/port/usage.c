// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/port/usage.h"

#include "include/ces/ledger.h"
#include "loader/base/log.h"

const struct counter_info ces_counter_names[] = { CES_COUNTERS(COUNTER_INFO){} };

int ces_booked_rate(struct instance *instance, const struct ces_model_port *port, uint64_t *rate)
{
	const struct ces_budget *budgets = pins_array(&instance->pins, "ces_budgets");
	uint64_t slot = (g_get_monotonic_time() * NS_PER_US + CES_CLOCK_START) / CES_BUDGET_SLOT_NS;

	if (!budgets)
		return FAILED;
	*rate = CES_TALLY(budgets[port->seat].booked, slot);
	return 0;
}

uint64_t ces_memory_used(const struct ces_model *model)
{
	uint64_t words = 0;

	for_each_model_port(port, model)
		for_each_circuit(circuit, port->circuits)
			words += circuit->words;
	return words * sizeof(__u64);
}

GArray *ces_sample_read(struct instance *instance, const struct ces_circuit *circuit)
{
	__u64 *memory = pins_array(&instance->pins, "ces_filters");

	if (!memory)
		return NULL;

	const struct ces_ledger *ledger = ces_ledger(memory, &circuit->timing);
	uint64_t count = READ_ONCE(ledger->sample_count);

	return g_array_append_vals(g_array_new(FALSE, FALSE, sizeof(uint64_t)), ledger + 1,
				   MIN(count, circuit->timing.sample_size));
}
