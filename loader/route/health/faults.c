// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/health/faults.h"

#include "loader/base/log.h"

static bool has_expired(const struct route_news *news)
{
	return news->expires_ns <= g_get_monotonic_time() * NS_PER_US;
}

static int take_report(const void *origin, const void *value, void *by_origin)
{
	const struct route_news *news = value;

	if (!has_expired(news) && news->report.faults[0])
		g_hash_table_insert(by_origin, g_memdup2(origin, sizeof(uint64_t)),
				    g_memdup2(&news->report, sizeof(news->report)));
	return 0;
}

/* A link that this topology lacks is passed over: the node may have a later one. */
static void add_report(GArray *faults, const struct topology *topology, const struct node *node,
		       const struct route_report *report)
{
	for (size_t i = 0; i < ARRAY_SIZE(report->faults) && report->faults[i]; i++) {
		enum cable_state state = route_fault_state(report->faults[i]);

		for_each_arc(arc, node)
			if (route_fault(topology->arcs[arc].link.id, state) == report->faults[i])
				faults_add(faults, arc, state);
	}
}

GArray *faults_read(const struct map *reports, const struct topology *topology)
{
	g_autoptr(GHashTable) by_origin =
		g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, g_free);

	if (!reports || map_each(reports, take_report, by_origin) < 0)
		return NULL;

	GArray *faults = g_array_new(FALSE, FALSE, sizeof(struct fault));

	for (uint32_t i = 0; g_hash_table_size(by_origin) && i < topology->node_count; i++) {
		const struct node *node = &topology->nodes[i];
		const struct route_report *report = g_hash_table_lookup(by_origin, &node->local.id);

		if (report)
			add_report(faults, topology, node, report);
	}
	return faults;
}

static struct fault *fault_at(const GArray *faults, guint index)
{
	return &g_array_index(faults, struct fault, index);
}

/* Of the first fault whose arc is not below this one. */
static guint place_of(const GArray *faults, uint32_t arc)
{
	guint low = 0, high = faults->len;

	while (low < high) {
		guint middle = (low + high) / 2;

		if (fault_at(faults, middle)->arc < arc)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

void faults_add(GArray *faults, uint32_t arc, enum cable_state state)
{
	guint at = place_of(faults, arc);

	if (state == CABLE_UP)
		return;
	if (at == faults->len || fault_at(faults, at)->arc != arc)
		g_array_insert_vals(faults, at, &(struct fault){ arc, state }, 1);
	fault_at(faults, at)->state = MAX(fault_at(faults, at)->state, state);
}

enum cable_state faults_state_of(const GArray *faults, uint32_t arc)
{
	uint32_t first = MIN(arc, arc_reverse(arc));
	enum cable_state worst = CABLE_UP;

	for (guint at = place_of(faults, first);
	     at < faults->len && fault_at(faults, at)->arc <= first + 1; at++)
		worst = MAX(worst, fault_at(faults, at)->state);
	return worst;
}

void faults_apply(const GArray *faults, struct topology *topology)
{
	for (uint32_t arc = 0; arc < topology->arc_count; arc++)
		topology->arcs[arc].health = ARC_SOUND;
	for (guint i = 0; i < faults->len; i++) {
		uint32_t arc = fault_at(faults, i)->arc;

		topology->arcs[arc].health = topology->arcs[arc_reverse(arc)].health =
			cable_is_dead(faults_state_of(faults, arc)) ? ARC_DEAD : ARC_RECOVERING;
	}
}

static int list_expired(const void *origin, const void *news, void *origins)
{
	if (has_expired(news))
		g_array_append_vals(origins, origin, 1);
	return 0;
}

int topology_take_reports(struct instance *instance, struct topology *topology)
{
	if (!instance || !pins_have(&instance->pins, REPORTS_MAP))
		return 0;

	g_autoptr(GArray) faults = faults_read(pins_map(&instance->pins, REPORTS_MAP), topology);

	if (!faults)
		return FAILED;
	faults_apply(faults, topology);
	return 0;
}

int faults_forget_expired(const struct map *reports)
{
	g_autoptr(GArray) origins = g_array_new(FALSE, FALSE, sizeof(uint64_t));

	TRY(map_each(reports, list_expired, origins));
	for (guint i = 0; i < origins->len; i++)
		bpf_map_delete_elem(reports->fd, &g_array_index(origins, uint64_t, i));
	return 0;
}
