// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/kept.h"

#include "loader/kernel/fd.h"

GPtrArray *pins_keep(struct pins *pins, const char *prefix)
{
	GPtrArray *kept = g_ptr_array_new_with_free_func((GDestroyNotify)map_close);
	GHashTableIter each;
	struct map *map;

	g_hash_table_iter_init(&each, pins->maps);
	while (g_hash_table_iter_next(&each, NULL, (void **)&map)) {
		if (g_str_has_prefix(map->info.name, prefix)) {
			g_ptr_array_add(kept, map);
			g_hash_table_iter_steal(&each);
		}
	}
	return kept;
}

static bool is_pinned(const struct pins *pins, const struct map *map)
{
	AUTO_FD fd = pins_get(pins, map->info.name);
	struct bpf_map_info info = {};
	uint32_t length = sizeof(info);

	return fd >= 0 && !bpf_obj_get_info_by_fd(fd, &info, &length) && info.id == map->info.id;
}

void pins_resume(struct pins *pins, GPtrArray *kept)
{
	if (!kept)
		return;
	for (guint i = kept->len; i-- > 0;) {
		struct map *map = kept->pdata[i];

		if (!g_hash_table_contains(pins->maps, map->info.name) && is_pinned(pins, map))
			g_hash_table_insert(pins->maps, map->info.name,
					    g_ptr_array_steal_index_fast(kept, i));
	}
	g_ptr_array_unref(kept);
}
