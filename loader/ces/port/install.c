// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/port/install.h"

#include "include/ces/budget.h"
#include "loader/base/log.h"
#include "loader/ces/circuit/match.h"
#include "loader/ces/port/layout.h"
#include "loader/ces/port/setup.h"
#include "loader/ces/queue/queue.h"
#include "loader/frame/config/section.h"
#include "loader/kernel/commit.h"

int ces_model_check(const struct ces_model *model, const struct ces_model *running)
{
	g_autoptr(GArray) links = links_read();

	if (!links)
		return FAILED;
	for_each_model_port(port, model) {
		const struct link *link = links_by_name(links, port->name);
		const struct ces_model_port *former =
			running ? ces_model_port((struct ces_model *)running, port->name) : NULL;

		TRY(ces_check_budget(port));
		if (link && port->setup.rate && (!former || former->setup.rate != port->setup.rate))
			TRY(ces_queue_check_free(link));
	}
	return ces_layout_check(model);
}

/* The model has no more ports than there are seats, so one is free or its port is leaving. */
static struct ces_port *take_seat(struct instance *instance, struct ces_port *seats,
				  const struct port *port)
{
	struct ces_port *seat = ces_seat_of(seats, port);

	for (int i = 0; !seat && i < CES_MAX_PORTS; i++)
		if (!seats[i].taken)
			seat = &seats[i];
	for (int i = 0; !seat && i < CES_MAX_PORTS; i++)
		if (!port_runs(&instance->ports[seats[i].number], ENGINE_CES))
			seat = &seats[i];
	g_assert(seat);
	seat->number = port->number;
	seat->taken = true;
	return seat;
}

/* Adds the ports to the instance, and gathers their circuits under their numbers. */
static int install_ports(struct instance *instance, const struct ces_model *model, GArray *circuits)
{
	struct ces_port *seats = pins_array(&instance->pins, "ces_ports");

	if (!seats)
		return FAILED;
	for_each_model_port(wanted, model)
		if (!ports_add(instance, wanted->name, ENGINE_CES, HOOK_EGRESS))
			return FAILED;
	for_each_model_port(wanted, model) {
		const struct port *port = ports_by_name(instance, wanted->name);
		struct ces_port *seat = take_seat(instance, seats, port);

		seat->setup = wanted->setup;
		seat->budget = ces_setup_budget(&wanted->setup) / 8;
		for_each_circuit(circuit, wanted->circuits) {
			struct ces_circuit copy = *circuit;

			copy.match.port = port->number;
			copy.seat = seat - seats;
			g_array_append_val(circuits, copy);
		}
	}
	return 0;
}

static int read_table(struct pins *pins, GArray *circuits)
{
	const struct map *table = pins_map(pins, "ces_circuits");

	if (!table)
		return FAILED;
	if (((const struct ces_circuit *)table->data)->name[0])
		g_array_append_vals(circuits, table->data, table->info.max_entries);
	return 0;
}

/* In new memory every flow is new, so the places that they booked must go too. */
static int replace_filters(struct pins *pins, GArray *circuits, uint64_t words)
{
	struct ces_budget *budgets = pins_array(pins, "ces_budgets");

	if (!budgets)
		return FAILED;
	ces_layout_anew(circuits, words);
	TRY(pins_install_map(pins, map_create("ces_filters", words / RBF_BLOCK_WORDS)));
	memset(budgets, 0, CES_MAX_PORTS * sizeof(*budgets));
	return 0;
}

static int install_filters(struct pins *pins, GArray *circuits, const GArray *running,
			   uint64_t words)
{
	const struct map *filters = pins_map(pins, "ces_filters");

	if (!filters)
		return FAILED;
	if (filters->info.max_entries != words / RBF_BLOCK_WORDS ||
	    !ces_layout_extend(circuits, running, words))
		return replace_filters(pins, circuits, words);
	for_each_circuit(circuit, circuits) {
		const struct ces_circuit *former = ces_layout_former(running, circuit);

		if (!former || former->offset != circuit->offset)
			memset((__u64 *)filters->data + circuit->offset, 0,
			       circuit->words * sizeof(__u64));
	}
	return 0;
}

static int zero_new_counters(struct pins *pins, const GArray *circuits, const GArray *running)
{
	const struct map *counters = pins_map(pins, "ces_counters");

	if (!counters)
		return FAILED;
	for_each_circuit(circuit, circuits)
		if (!ces_layout_former(running, circuit))
			TRY(map_zero_counters(counters, circuit->id));
	return 0;
}

static int install_table(struct instance *instance, const GArray *circuits)
{
	struct ces_params params = { .seed = instance->header->seed,
				     .groups = (circuits->len + CES_GROUP_SIZE - 1) /
					       CES_GROUP_SIZE };
	g_autoptr(Map) table = map_create("ces_circuits", circuits->len);
	g_autoptr(Map) index = table ? map_create("ces_index", params.groups) : NULL;

	if (!index)
		return FAILED;
	for (guint i = 0; i < circuits->len; i++) {
		struct ces_circuit *circuit = (struct ces_circuit *)table->data + i;

		*circuit = g_array_index(circuits, struct ces_circuit, i);
		ces_index_add((struct ces_index *)index->data + i / CES_GROUP_SIZE, &circuit->match,
			      i % CES_GROUP_SIZE);
	}
	TRY(pins_install_map(&instance->pins, g_steal_pointer(&table)));
	TRY(pins_install_map(&instance->pins, g_steal_pointer(&index)));
	return instance_set_params(instance, ENGINE_CES, &params, sizeof(params));
}

/* With `anew`, the running table is not trusted to describe the filter memory. */
static int stage(struct instance *instance, const struct ces_model *model, bool anew)
{
	static const char *const maps[] = { "ces_ports", "ces_budgets", "ces_counters",
					    "ces_circuits" };
	g_autoptr(GArray) circuits = g_array_new(FALSE, FALSE, sizeof(struct ces_circuit));
	g_autoptr(GArray) running = g_array_new(FALSE, FALSE, sizeof(struct ces_circuit));
	struct pins *pins = &instance->pins;

	anew |= !pins_have(pins, "ces_filters");
	for (size_t i = 0; i < ARRAY_SIZE(maps); i++)
		TRY(pins_ensure_map(pins, maps[i], 0));
	TRY(read_table(pins, running));
	TRY(install_ports(instance, model, circuits));
	ces_layout_order(circuits, running);
	if (anew)
		TRY(replace_filters(pins, circuits, ces_memory_words(model)));
	else
		TRY(install_filters(pins, circuits, running, ces_memory_words(model)));
	TRY(zero_new_counters(pins, circuits, running));
	return install_table(instance, circuits);
}

int ces_model_install(struct instance *instance, const struct ces_model *model)
{
	config_clear_ports(instance, ENGINE_CES);
	if (model->port_count)
		TRY(stage(instance, model, false));
	return instance_commit(instance);
}

int ces_model_commit(struct instance *instance, const struct ces_model *model)
{
	g_auto(CesModel) running = {};

	TRY(ces_model_read(instance, &running));
	TRY(ces_model_check(model, &running));

	int result = ces_model_install(instance, model);

	if (result < 0)
		instance->needs_repair |= ces_model_install(instance, &running) < 0;
	return result;
}

int ces_repair(struct instance *instance)
{
	g_auto(CesModel) model = {};

	TRY(ces_model_read(instance, &model));
	/* The command may have shrunk the memory, and died before it removed the circuits. */
	model.memory = MAX(model.memory, ces_least_words(&model) * sizeof(__u64));
	return stage(instance, &model, true);
}
