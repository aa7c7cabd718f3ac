// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/config/reconcile.h"

#include "loader/base/log.h"
#include "loader/frame/config/place.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/open.h"
#include "loader/kernel/ports.h"

#define MAX_LISTED_PAIRS 1000

struct plan {
	struct config *config;
	struct instance *instance; /* NULL while nothing is attached, or is to be */
	void *running[SECTION_COUNT];
	bool differs[SECTION_COUNT];
};

static void plan_clear(struct plan *plan)
{
	g_clear_pointer(&plan->instance, instance_close);
	for (int id = 0; id < SECTION_COUNT; id++)
		section_free(id, plan->running[id]);
}

static const struct config_node *node_of(const struct plan *plan, int id)
{
	return config_get(&plan->config->document->root, section_of(id).name);
}

static bool will_be_hosted(const struct plan *plan, int id)
{
	if (!plan->config->names_engines)
		return section_is_hosted(id, plan->instance);
	for_each_engine(engine)
		if (section_of(id).hosts & ENGINE_BIT(engine->id) &&
		    plan->config->wanted[engine->id])
			return true;
	return false;
}

static void compare_long_map(const struct plan *plan, int id, GArray *changes)
{
	const struct config_long_map *map = section_of(id).ops->long_map;
	struct pair_changes pairs = { changes, section_of(id).name, map->key,
				      .room = plan->config->lists_all_changes ? SIZE_MAX
									      : MAX_LISTED_PAIRS };

	map->compare(plan->running[id], plan->config->wanted[id], &pairs);
	changes_end_pairs(&pairs);
}

static int compare_section(struct plan *plan, int id, GArray *changes)
{
	struct section section = section_of(id);
	void *wanted = plan->config->wanted[id];
	guint before = changes->len;

	config_at(node_of(plan, id));
	TRY(section_capture(id, plan->instance, &plan->running[id]));
	if (wanted && section.ops->check)
		TRY(section.ops->check(plan->instance, plan->running[id], wanted));

	/* Where its engine is yet to be attached, only what departs from the defaults is news. */
	json_auto_t *from = id >= ENGINE_COUNT && !plan->running[id]
				    ? section_describe_defaults(id)
				    : section_describe(id, plan->running[id]);
	json_auto_t *to = section_describe(id, wanted);

	changes_compare(changes, section.name, from, to);
	if (section.ops && section.ops->long_map)
		compare_long_map(plan, id, changes);
	plan->differs[id] = changes->len > before;
	return 0;
}

static int warn_if_absent(const char *name, const struct config_node *options UNUSED, void *links)
{
	if (!links_by_name(links, name))
		log_warning(
			"there is no interface '%s' yet; the daemon takes it up when it appears",
			name);
	return 0;
}

static int compare(struct plan *plan, GArray *changes)
{
	g_autoptr(GArray) links = links_read();

	if (!links)
		return FAILED;
	for (int id = 0; id < SECTION_COUNT; id++) {
		if (id < ENGINE_COUNT ? plan->config->names_engines : will_be_hosted(plan, id))
			TRY(compare_section(plan, id, changes));
		if (plan->config->wanted[id] && config_get(node_of(plan, id), "ports"))
			TRY(config_read_ports(node_of(plan, id), PORT_MAX, warn_if_absent, links));
	}
	return 0;
}

static int set_section(struct instance *instance, int id, const void *running, const void *wanted)
{
	if (wanted)
		return section_of(id).ops->apply(instance, running, wanted);
	if (id >= ENGINE_COUNT)
		return 0;
	instance_stop_waiting(instance, id);
	config_clear_ports(instance, id);
	return instance_commit(instance);
}

static void undo(struct plan *plan, const int *steps, int count)
{
	struct instance *instance = plan->instance;

	while (count--) {
		int id = steps[count];
		void *now;

		memcpy(instance->ports, instance->committed, sizeof(instance->ports));
		if (section_capture(id, instance, &now) < 0 ||
		    set_section(instance, id, now, plan->running[id]) < 0)
			log_warning("%s could not be put back as it was; 'bloomplane showconf' "
				    "shows how it is",
				    section_of(id).name);
		section_free(id, now);
	}
}

static int carry_out(struct plan *plan)
{
	void *const *wanted = plan->config->wanted;
	int steps[SECTION_COUNT], count = 0;

	/* Detaching comes last: it forgets what was learnt, which no undoing brings back. */
	for (int detaching = 0; detaching < 2; detaching++)
		for (int id = 0; id < SECTION_COUNT; id++)
			if (plan->differs[id] && (wanted[id] == NULL) == detaching)
				steps[count++] = id;

	for (int step = 0; step < count; step++) {
		int id = steps[step];

		if (set_section(plan->instance, id, plan->running[id], wanted[id]) < 0) {
			undo(plan, steps, step + 1);
			return FAILED;
		}
	}
	/* Even with no difference, a port's interface may have appeared. */
	return instance_commit(plan->instance);
}

static enum access access_for(const struct config *config)
{
	for_each_engine(engine)
		if (config->wanted[engine->id])
			return ACCESS_CREATE;
	return ACCESS_WRITE;
}

int config_reconcile(struct config *config, enum reconcile_mode mode, GArray *changes)
{
	__attribute__((cleanup(plan_clear))) struct plan plan = { .config = config };
	bool dry_run = mode == RECONCILE_DRY_RUN;

	TRY(instance_open(dry_run ? ACCESS_READ : access_for(config), &plan.instance));
	config_set_file(config->path);

	int result = compare(&plan, changes);

	config_set_file(NULL);
	if (result < 0)
		return FAILED;
	if (dry_run || !plan.instance)
		return 0;
	plan.instance->keeps_build = mode == RECONCILE_KEEPING_BUILD;
	return carry_out(&plan);
}

int config_fill_in(const struct config *config, struct instance *instance)
{
	for (int id = ENGINE_COUNT; id < SECTION_COUNT; id++)
		if (section_is_hosted(id, instance) && !section_of(id).is_configured(instance) &&
		    !section_is_default(id, config->wanted[id]))
			TRY(set_section(instance, id, NULL, config->wanted[id]));
	return 0;
}
