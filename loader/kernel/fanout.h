// SPDX-License-Identifier: GPL-2.0-or-later
/* The loader's half of bpf/core/replicate.h: the table of slots, and the pools of devmaps. */
#pragma once

#include "loader/kernel/instance.h"

/* Writes the committed ports' slots where the programs read them. */
int fanout_publish(struct instance *instance);

/* The slots that XDP may send to; none if no port of the engine receives in XDP. */
uint64_t fanout_xdp_slots(struct instance *instance, enum engine_id engine);

/*
 * Gives devmaps, in the engine's pool, to the first PORT_SETS_MAX of `sets` that can use one: sets
 * of two or more ports that XDP may send to. The pool's other sets leave it if `replace` is set;
 * otherwise they stay, and the new ones take what room is left. Frames flow on throughout.
 */
int fanout_pool_sets(struct instance *instance, enum engine_id engine, const uint64_t *sets,
		     size_t count, bool replace);

/* For a pool too large to list each time. Add PORT_SETS_MAX at most, within fanout_xdp_slots(). */
int fanout_add_sets(struct instance *instance, enum engine_id engine, const GArray *sets);
int fanout_remove_sets(struct instance *instance, enum engine_id engine, const GArray *sets);

/* The sets that have a devmap, as an array of uint64_t. NULL after saying why not. */
GArray *fanout_pooled_sets(struct instance *instance, enum engine_id engine);

/* Sets a slot's SLOT_COUNTERS in a JSON object. */
int fanout_counters_to_json(struct instance *instance, unsigned int slot, json_t *object);
extern const struct counter_info slot_counter_names[];
