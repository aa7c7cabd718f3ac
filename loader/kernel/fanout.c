// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/fanout.h"

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/ports.h"

const struct counter_info slot_counter_names[] = { SLOT_COUNTERS(COUNTER_INFO){} };

static char *pool_name(enum engine_id engine)
{
	return g_strconcat(engines[engine]->name, "_sets", NULL);
}

static struct map *pool_of(struct instance *instance, enum engine_id engine)
{
	g_autofree char *name = pool_name(engine);

	return pins_map(&instance->pins, name);
}

static GArray *new_sets(void)
{
	return g_array_new(FALSE, FALSE, sizeof(uint64_t));
}

static bool holds_set(const GArray *sets, uint64_t set)
{
	for (guint i = 0; i < sets->len; i++)
		if (g_array_index(sets, uint64_t, i) == set)
			return true;
	return false;
}

GArray *fanout_pooled_sets(struct instance *instance, enum engine_id engine)
{
	const struct map *pool = pool_of(instance, engine);

	if (!pool)
		return NULL;

	GArray *sets = new_sets();

	for (uint64_t set, *last = NULL; !bpf_map_get_next_key(pool->fd, last, &set); last = &set)
		g_array_append_val(sets, set);
	return sets;
}

/* In batches, since each change to a map of maps waits some milliseconds for RCU. */
static int remove_sets(const struct map *pool, const GArray *sets)
{
	uint32_t count = sets->len;

	if (count && bpf_map_delete_batch(pool->fd, sets->data, &count, NULL))
		return fail_errno("cannot remove devmaps from %s", pool->info.name);
	return 0;
}

/* A devmap never changes once it is pooled, so no frame can meet a half-filled one. */
static int create_devmap(const struct fanout *fanout, uint64_t set)
{
	AUTO_FD devmap = bpf_map_create(BPF_MAP_TYPE_DEVMAP, "bp_port_set", sizeof(uint32_t),
					sizeof(uint32_t), __builtin_popcountll(set), NULL);
	uint32_t index = 0;

	for_each_bit(slot, set) {
		if (devmap < 0 ||
		    bpf_map_update_elem(devmap, &index, &fanout->slots[slot].ifindex, BPF_ANY))
			return -1;
		index++;
	}
	return fd_steal(&devmap);
}

static int add_sets(const struct map *pool, const struct fanout *fanout, const GArray *sets)
{
	uint64_t keys[PORT_SETS_MAX];
	int devmaps[PORT_SETS_MAX], result = 0;
	uint32_t count = 0;

	for (guint i = 0; i < sets->len; i++) {
		keys[count] = g_array_index(sets, uint64_t, i);
		devmaps[count] = create_devmap(fanout, keys[count]);
		/* A set that gets none, as when a port has just gone, is left to TC. */
		if (devmaps[count] >= 0)
			count++;
	}

	uint32_t added = count;

	if (count && bpf_map_update_batch(pool->fd, keys, devmaps, &added, NULL))
		result = fail_errno("cannot add devmaps to %s", pool->info.name);
	for (uint32_t i = 0; i < count; i++)
		close(devmaps[i]);
	return result;
}

uint64_t fanout_xdp_slots(struct instance *instance, enum engine_id engine)
{
	const struct fanout *fanout = pins_array(&instance->pins, "bp_fanout");

	for_each_port(port, instance->committed)
		if (fanout && port_runs(port, engine) && port->xdp_receives)
			return fanout->xdp;
	return 0;
}

static GArray *sets_lacking_in(const GArray *sets, const GArray *others)
{
	GArray *lacking = new_sets();

	for (guint i = 0; i < sets->len; i++)
		if (!holds_set(others, g_array_index(sets, uint64_t, i)))
			g_array_append_val(lacking, g_array_index(sets, uint64_t, i));
	return lacking;
}

int fanout_pool_sets(struct instance *instance, enum engine_id engine, const uint64_t *sets,
		     size_t count, bool replace)
{
	const struct fanout *fanout = pins_array(&instance->pins, "bp_fanout");
	const struct map *pool = pool_of(instance, engine);
	g_autoptr(GArray) pooled = fanout_pooled_sets(instance, engine);
	uint64_t reachable = fanout_xdp_slots(instance, engine);

	if (!fanout || !pool || !pooled)
		return FAILED;

	g_autoptr(GArray) wanted = replace ? new_sets() : g_array_copy(pooled);

	for (size_t i = 0; i < count && wanted->len < PORT_SETS_MAX; i++)
		if (__builtin_popcountll(sets[i]) > 1 && !(sets[i] & ~reachable) &&
		    !holds_set(wanted, sets[i]))
			g_array_append_val(wanted, sets[i]);

	g_autoptr(GArray) leaving = sets_lacking_in(pooled, wanted);
	g_autoptr(GArray) coming = sets_lacking_in(wanted, pooled);

	TRY(remove_sets(pool, leaving));
	return add_sets(pool, fanout, coming);
}

int fanout_add_sets(struct instance *instance, enum engine_id engine, const GArray *sets)
{
	const struct fanout *fanout = pins_array(&instance->pins, "bp_fanout");
	const struct map *pool = pool_of(instance, engine);

	return fanout && pool ? add_sets(pool, fanout, sets) : FAILED;
}

int fanout_remove_sets(struct instance *instance, enum engine_id engine, const GArray *sets)
{
	const struct map *pool = pool_of(instance, engine);

	return pool ? remove_sets(pool, sets) : FAILED;
}

/* A devmap names interfaces, not slots, so it is wrong once a slot has another interface. */
static int forget_slots(struct instance *instance, uint64_t slots)
{
	for_each_engine(engine) {
		g_autofree char *name = pool_name(engine->id);

		if (!slots || !pins_have(&instance->pins, name))
			continue;

		g_autoptr(GArray) sets = fanout_pooled_sets(instance, engine->id);

		if (!sets)
			return FAILED;
		for (guint i = sets->len; i-- > 0;)
			if (!(g_array_index(sets, uint64_t, i) & slots))
				g_array_remove_index_fast(sets, i);
		TRY(remove_sets(pool_of(instance, engine->id), sets));
	}
	return 0;
}

static struct fanout fanout_for(const struct port *ports)
{
	struct fanout fanout = { .min_mtu = UINT16_MAX };

	for_each_port(port, ports) {
		if (port->slot == NO_SLOT || !port->ifindex)
			continue;
		fanout.slots[port->slot] = (struct fanout_slot){ port->ifindex, port->mtu };
		port_set_add(&fanout.present, port->slot);
		/* XDP frames pass neither TC egress nor the qdisc, where ces and flow work. */
		if (port->xdp_sends && port->slot < BANK_SLOTS &&
		    !(port->engines[HOOK_EGRESS] & ~FORWARDING_ENGINES)) {
			fanout.xdp |= SLOT_BIT(port->slot);
			fanout.min_mtu = MIN(fanout.min_mtu, port->mtu);
		}
	}
	return fanout;
}

int fanout_publish(struct instance *instance)
{
	struct fanout *live = pins_array(&instance->pins, "bp_fanout");
	struct fanout next = fanout_for(instance->committed);
	struct port_set moved = {};

	if (!live)
		return FAILED;
	for (int slot = 0; slot < SLOT_COUNT; slot++)
		if (live->slots[slot].ifindex != next.slots[slot].ifindex)
			port_set_add(&moved, slot);

	WRITE_ONCE(live->xdp, live->xdp & next.xdp & ~moved.banks[0]);
	port_set_publish(&live->present, port_set_minus(live->present, moved));
	TRY(forget_slots(instance, moved.banks[0]));
	for (int slot = 0; slot < SLOT_COUNT; slot++)
		live->slots[slot] = next.slots[slot];
	WRITE_ONCE(live->min_mtu, next.min_mtu);
	port_set_publish(&live->present, next.present);
	__atomic_store_n(&live->xdp, next.xdp, __ATOMIC_RELEASE);
	return 0;
}

int fanout_counters_to_json(struct instance *instance, unsigned int slot, json_t *object)
{
	const struct map *counters = pins_map(&instance->pins, "bp_slot_counts");

	return counters ? map_counters_to_json(counters, slot, slot_counter_names, object) : FAILED;
}
