// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The shapes of map that engines declare. An engine's maps are named ENGINE_*, in 15 characters
 * at most, and are pinned under that name. The loader may set the number of entries.
 */
#pragma once

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "include/core/port.h"

/* Types and flags cannot stand in parentheses. NOLINTBEGIN(bugprone-macro-parentheses) */
#define MAP(name, map_type, key_type, value_type, entries, flags) \
	struct {                                                  \
		__uint(type, BPF_MAP_TYPE_##map_type);            \
		__type(key, key_type);                            \
		__type(value, value_type);                        \
		__uint(max_entries, entries);                     \
		__uint(map_flags, flags);                         \
	} name SEC(".maps")

/* An array that the loader maps into its own memory. */
#define SHARED_ARRAY(name, type, entries) MAP(name, ARRAY, __u32, type, entries, BPF_F_MMAPABLE)
#define PER_CPU_ARRAY(name, type, entries) MAP(name, PERCPU_ARRAY, __u32, type, entries, 0)

/*
 * What stays fixed while a program runs. The loader keeps a struct ENGINE_params in the map of
 * that name and copies it to ENGINE_fixed, where the verifier sees constants and drops the code
 * that they rule out. To change it is to replace the programs.
 */
#define ENGINE_PARAMS(engine)                                     \
	SHARED_ARRAY(engine##_params, struct engine##_params, 1); \
	static const volatile struct engine##_params engine##_fixed SEC(".rodata." #engine)

/* Types are given by size, as the kernel takes no BTF for a devmap. */
struct devmap {
	__uint(type, BPF_MAP_TYPE_DEVMAP);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(__u32));
	__uint(max_entries, BANK_SLOTS);
};

/* A forwarding engine's pool of devmaps, ENGINE_sets, by the set of slots that each holds. */
#define ENGINE_PORT_SETS(engine)                         \
	struct {                                         \
		__uint(type, BPF_MAP_TYPE_HASH_OF_MAPS); \
		__type(key, __u64);                      \
		__uint(max_entries, PORT_SETS_MAX);      \
		__array(values, struct devmap);          \
	} engine##_sets SEC(".maps")
/* NOLINTEND(bugprone-macro-parentheses) */

INLINE void *array_at(void *map, __u32 index)
{
	return bpf_map_lookup_elem(map, &index);
}
