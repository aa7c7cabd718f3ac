// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/node/tables.h"

#include <fcntl.h>

#include "loader/base/log.h"

#define REPORT_LIFE_SECONDS 5
#define REPORT_ATTEMPTS 10

enum table {
	STATE,
	PEERS,
	SETUP,
	REPORT,
	FILTER,
	COUNTS,
	JOBS,
	TABLE_COUNT
};

static const char *const names[TABLE_COUNT] = {
	"cluster_state",  "cluster_peers",  "cluster_setup", "cluster_report",
	"cluster_filter", "cluster_counts", "cluster_jobs",
};

const struct counter_info cluster_counter_names[] = { CLUSTER_COUNTERS(COUNTER_INFO){} };

int cluster_tables_provide(struct instance *instance)
{
	for (int table = 0; table < TABLE_COUNT; table++)
		TRY(pins_ensure_map(&instance->pins, names[table], 0));
	return 0;
}

struct cluster_tables *cluster_tables_open(struct instance *instance)
{
	g_autoptr(GPtrArray) maps = g_ptr_array_new_with_free_func((GDestroyNotify)map_close);

	for (int table = 0; table < JOBS; table++) {
		const struct map *pinned = pins_map(&instance->pins, names[table]);
		struct map *own =
			pinned ? map_from_fd(fcntl(pinned->fd, F_DUPFD_CLOEXEC, 0)) : NULL;

		if (!own)
			return NULL;
		g_ptr_array_add(maps, own);
	}

	struct cluster_tables *tables = g_new(struct cluster_tables, 1);
	struct map **map = (struct map **)maps->pdata;

	*tables =
		(struct cluster_tables){ map[STATE]->data,	map[PEERS]->data, map[SETUP]->data,
					 map[REPORT]->data,	map[FILTER],	  map[COUNTS],
					 g_steal_pointer(&maps) };
	return tables;
}

void cluster_tables_close(struct cluster_tables *tables)
{
	g_ptr_array_unref(tables->maps);
	g_free(tables);
}

bool cluster_tables_are_current(const struct cluster_tables *tables, struct instance *instance)
{
	const struct map *pinned = pins_map(&instance->pins, names[FILTER]);

	return pinned && pinned->info.id == tables->filter->info.id;
}

char *cluster_block_pin(uint32_t index)
{
	return g_strdup_printf("cluster_block_%u", index);
}

static uint32_t seconds_now(void)
{
	return g_get_monotonic_time() / G_USEC_PER_SEC;
}

void cluster_report_write(struct cluster_tables *tables, const json_t *report)
{
	g_autofree char *text = json_dumps(report, JSON_COMPACT);

	if (text && strcmp(text, tables->report->json) != 0)
		g_strlcpy(tables->report->json, text, sizeof(tables->report->json));
	tables->state->served = report ? seconds_now() : 0;
}

json_t *cluster_report_read(const struct cluster_tables *tables)
{
	uint32_t served = READ_ONCE(tables->state->served);
	json_t *report = NULL;

	if (!served || seconds_now() - served > REPORT_LIFE_SECONDS)
		return NULL;
	/* The daemon may be writing it just now. */
	for (int attempt = 0; !report && attempt < REPORT_ATTEMPTS; attempt++) {
		g_usleep(attempt * 1000);
		report = json_loads(tables->report->json, 0, NULL);
	}
	return report ?: json_object();
}
