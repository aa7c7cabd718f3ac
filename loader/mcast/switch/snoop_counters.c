// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/snoop_counters.h"

#include "loader/base/log.h"
#include "loader/kernel/ports.h"

#define KERNEL_MAP "mcast_snooped"

struct all_counters {
	struct snoop_counters kernel;
	struct learning_counters daemon;
};

static const struct counter_info names[] = { SNOOP_COUNTERS(COUNTER_INFO)
						     LEARNING_COUNTERS(COUNTER_INFO){} };

static bool has_counters(const struct instance *instance)
{
	return pins_have(&instance->pins, KERNEL_MAP) && pins_have(&instance->pins, LEARNING_MAP);
}

static int read_counters(struct instance *instance, unsigned int slot, struct all_counters *all)
{
	const struct map *kernel = pins_map(&instance->pins, KERNEL_MAP);
	const struct learning_counters *daemon = pins_array(&instance->pins, LEARNING_MAP);

	if (!kernel || !daemon)
		return FAILED;
	all->daemon = daemon[slot];
	return map_sum_counters(kernel, slot, &all->kernel);
}

int snoop_counters_to_json(struct instance *instance, unsigned int slot, json_t *object)
{
	struct all_counters all;

	if (!has_counters(instance))
		return 0;
	TRY(read_counters(instance, slot, &all));
	for (size_t i = 0; names[i].name; i++)
		json_object_set_new(object, names[i].name, json_integer(((const __u64 *)&all)[i]));
	return 0;
}

int snoop_counters_collect(struct instance *instance, struct metrics *metrics)
{
	if (!has_counters(instance))
		return 0;
	for_each_port(port, instance->ports) {
		struct all_counters all;

		if (!port_runs(port, ENGINE_MCAST))
			continue;
		TRY(read_counters(instance, port->slot, &all));
		metrics_counters(metrics, "snooping", names, LABELS("port", port->name), &all);
	}
	return 0;
}

int snoop_counters_zero(struct instance *instance, unsigned int slot)
{
	if (!has_counters(instance))
		return 0;

	const struct map *kernel = pins_map(&instance->pins, KERNEL_MAP);
	struct learning_counters *daemon = pins_array(&instance->pins, LEARNING_MAP);
	__u64 *paid_until = pins_array(&instance->pins, "mcast_pace");

	if (!kernel || !daemon || !paid_until)
		return FAILED;
	WRITE_ONCE(paid_until[slot], 0);
	daemon[slot] = (struct learning_counters){};
	return map_zero_counters(kernel, slot);
}
