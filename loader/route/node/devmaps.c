// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/devmaps.h"

#include "loader/base/log.h"
#include "loader/kernel/fanout.h"

#define POOL_MAP "route_sets"
/* Of which PORT_SETS_MAX are all the sets. */
#define SMALL_NODE_CABLES 8

#define MISSES_FOR_ROOM 3
/* To take the place of another in a full pool, which may be busy too. */
#define MISSES_FOR_PLACE 1000
#define BATCH_US 30000

struct miss {
	uint64_t set, count;
};

static bool is_small(const struct route_node *node)
{
	return __builtin_popcountll(node->links) <= SMALL_NODE_CABLES;
}

static GArray *new_sets(void)
{
	return g_array_new(FALSE, FALSE, sizeof(uint64_t));
}

int devmaps_fit_pool(struct instance *instance, const struct route_node *node)
{
	uint32_t room = is_small(node) ? PORT_SETS_MAX : ROUTE_MAX_SETS;
	const struct map *pool =
		pins_have(&instance->pins, POOL_MAP) ? pins_map(&instance->pins, POOL_MAP) : NULL;

	if (pool && pool->info.max_entries == room)
		return 0;
	return pins_install_map(&instance->pins, map_create(POOL_MAP, room));
}

static void add_subsets(GArray *sets, uint64_t chosen, uint64_t rest, int more)
{
	if (!more) {
		g_array_append_val(sets, chosen);
		return;
	}
	for (; __builtin_popcountll(rest) >= more && sets->len < PORT_SETS_MAX; rest &= rest - 1)
		add_subsets(sets, chosen | (rest & -rest), rest & (rest - 1), more - 1);
}

int devmaps_pool_smallest(struct instance *instance, const struct route_node *node)
{
	const struct map *pool = pins_map(&instance->pins, POOL_MAP);
	uint64_t slots = node->links & fanout_xdp_slots(instance, ENGINE_ROUTE), any;
	g_autoptr(GArray) sets = new_sets();

	if (!pool)
		return FAILED;
	if (!is_small(node) && !bpf_map_get_next_key(pool->fd, NULL, &any))
		return 0;
	for (int size = 2; size <= __builtin_popcountll(slots); size++)
		add_subsets(sets, 0, slots, size);
	return fanout_pool_sets(instance, ENGINE_ROUTE, (uint64_t *)sets->data, sets->len, true);
}

static int take_miss(const void *set, const void *count, void *misses)
{
	g_array_append_vals(misses,
			    &(struct miss){ *(const uint64_t *)set, *(const uint64_t *)count }, 1);
	return 0;
}

static int compare_misses(const void *a, const void *b)
{
	const struct miss *left = a, *right = b;

	return left->count < right->count ? -1 : left->count > right->count;
}

/* Nothing counts the frames that find their devmap, so those that go are drawn by lot. */
static int make_room(struct instance *instance, GArray *pooled, guint count)
{
	g_autoptr(GArray) leaving = new_sets();

	while (leaving->len < count && pooled->len) {
		guint at = g_random_int_range(0, pooled->len);

		g_array_append_val(leaving, g_array_index(pooled, uint64_t, at));
		g_array_remove_index_fast(pooled, at);
	}
	return fanout_remove_sets(instance, ENGINE_ROUTE, leaving);
}

/* `misses` are sorted. It makes room for one at a time in a full pool, as that waits for RCU. */
static int choose(struct instance *instance, const GArray *misses, GArray *chosen)
{
	const struct map *pool = pins_map(&instance->pins, POOL_MAP);
	g_autoptr(GArray) pooled = fanout_pooled_sets(instance, ENGINE_ROUTE);

	if (!pool || !pooled)
		return FAILED;
	if (pooled->len == pool->info.max_entries &&
	    g_array_index(misses, struct miss, misses->len - 1).count >= MISSES_FOR_PLACE)
		TRY(make_room(instance, pooled, 1));
	for (guint i = misses->len - MIN(misses->len, pool->info.max_entries - pooled->len);
	     i < misses->len; i++)
		g_array_append_val(chosen, g_array_index(misses, struct miss, i).set);
	return 0;
}

int devmaps_take_misses(struct instance *instance, struct busy_sets *busy)
{
	const struct map *map = pins_map(&instance->pins, "route_misses");
	const struct map *pool = pins_map(&instance->pins, POOL_MAP);
	g_autoptr(GArray) misses = g_array_new(FALSE, FALSE, sizeof(struct miss));
	uint64_t reachable = fanout_xdp_slots(instance, ENGINE_ROUTE);

	if (!map || !pool)
		return FAILED;
	TRY(map_each(map, take_miss, misses));
	for (guint i = misses->len; i-- > 0;) {
		struct miss miss = g_array_index(misses, struct miss, i);

		bpf_map_delete_elem(map->fd, &miss.set);
		if (miss.count < MISSES_FOR_ROOM || miss.set & ~reachable ||
		    !bpf_map_lookup_elem(pool->fd, &miss.set, &(uint32_t){ 0 }))
			g_array_remove_index_fast(misses, i);
	}
	g_array_sort(misses, compare_misses);
	busy->waiting = busy->waiting ? g_array_set_size(busy->waiting, 0) : new_sets();
	return misses->len ? choose(instance, misses, busy->waiting) : 0;
}

/* On older kernels every set of a batch waits for RCU, so the size of a batch is found by trial. */
int devmaps_pool_busy(struct instance *instance, struct busy_sets *busy)
{
	uint64_t reachable = fanout_xdp_slots(instance, ENGINE_ROUTE);
	int64_t start = g_get_monotonic_time();
	g_autoptr(GArray) sets = new_sets();

	busy->batch = CLAMP(busy->batch, 1, PORT_SETS_MAX);
	while (devmaps_are_waiting(busy) && sets->len < busy->batch) {
		uint64_t set = g_array_index(busy->waiting, uint64_t, busy->waiting->len - 1);

		g_array_set_size(busy->waiting, busy->waiting->len - 1);
		if (!(set & ~reachable))
			g_array_append_val(sets, set);
	}
	TRY(fanout_add_sets(instance, ENGINE_ROUTE, sets));
	if (g_get_monotonic_time() - start > BATCH_US)
		busy->batch /= 2;
	else if (sets->len == busy->batch)
		busy->batch *= 2;
	return 0;
}
