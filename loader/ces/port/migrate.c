// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/port/migrate.h"

#include <bpf/libbpf.h>

#include "include/ces/ces.h"
#include "loader/base/log.h"

struct circuit_v1 {
	struct ces_match match;
	__u32 period_ns, min_period_ns, tolerance_ns, size, flows;
	__u8 filters, groups, unused[2];
	struct rbf shapes[7];
	__u32 offset, words, id, spare;
	char name[CES_NAME_SIZE];
};
ASSERT_SIZE(struct circuit_v1, 272);

struct counters_v1 {
	__u64 verdicts[CES_CROWDED];
	__u64 priority_bytes, lost_reservations, dscp_failures;
};

/* Each port's seat is its number. Its qdisc is set up again, as it lacks the splitter. */
static int convert_ports(struct instance *instance)
{
	const struct ces_port *old = pins_array(&instance->pins, "ces_ports");
	struct map *map = old ? map_create("ces_ports", 0) : NULL;

	for (int number = 0; map && number < CES_MAX_PORTS; number++) {
		struct ces_port *seat = (struct ces_port *)map->data + number;

		*seat = old[number];
		seat->number = number;
		seat->taken = port_runs(&instance->ports[number], ENGINE_CES);
		seat->shaped_rate = 0;
	}
	return pins_install_map(&instance->pins, map);
}

static int convert_counters(struct pins *pins)
{
	const struct map *old = pins_map(pins, "ces_counters");

	if (!old || old->info.value_size != sizeof(struct counters_v1))
		return old ? 0 : FAILED;

	g_autoptr(Map) map = map_create("ces_counters", 0);
	g_autofree struct ces_counters *per_cpu =
		g_new0(struct ces_counters, libbpf_num_possible_cpus());

	for (uint32_t id = 0; map && id < CES_MAX_CIRCUITS; id++) {
		struct counters_v1 sums;

		TRY(map_sum_counters(old, id, &sums));
		memcpy(per_cpu, sums.verdicts, sizeof(sums.verdicts));
		per_cpu->priority_bytes = sums.priority_bytes;
		per_cpu->lost_reservations = sums.lost_reservations;
		per_cpu->dscp_failures = sums.dscp_failures;
		if (bpf_map_update_elem(map->fd, &id, per_cpu, BPF_ANY))
			return fail_errno("cannot carry over the counters of ces");
	}
	return pins_install_map(pins, g_steal_pointer(&map));
}

/* As from a config file: only a circuit that names the paper's u or v keeps its strict slots. */
static struct ces_circuit convert_circuit(const struct circuit_v1 *old)
{
	struct ces_circuit circuit = {
		.match = old->match,
		.timing.terms = { .period_ns = old->period_ns,
				  .min_period_ns = old->min_period_ns,
				  .tolerance_ns = old->tolerance_ns,
				  .size = old->size,
				  .flows = old->flows,
				  .strict = old->filters || old->groups,
				  .filters = old->filters,
				  .groups = old->groups },
		.id = old->id,
		.seat = old->match.port,
	};

	memcpy(circuit.name, old->name, sizeof(old->name));
	return circuit;
}

/* The circuits go last, so the size of one tells whether anything is left to do. */
int ces_migrate(struct instance *instance)
{
	struct pins *pins = &instance->pins;
	const struct map *old = pins_map(pins, "ces_circuits");

	if (!old || old->info.value_size != sizeof(struct circuit_v1))
		return old ? 0 : FAILED;
	TRY(convert_ports(instance));
	TRY(convert_counters(pins));
	TRY(pins_install_map(pins, map_create("ces_budgets", 0)));

	struct map *map = map_create("ces_circuits", old->info.max_entries);

	for (uint32_t i = 0; map && i < old->info.max_entries; i++)
		((struct ces_circuit *)map->data)[i] =
			convert_circuit((const struct circuit_v1 *)old->data + i);
	return pins_install_map(pins, map);
}
