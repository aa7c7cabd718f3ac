// SPDX-License-Identifier: GPL-2.0-or-later
/* An open BPF map. */
#pragma once

#include <bpf/bpf.h>
#include <glib.h>
#include <jansson.h>

#include "include/core/counters.h"

struct map {
	struct bpf_map_info info;
	int fd;
	void *data; /* the entries of a SHARED_ARRAY, else NULL */
};

void map_close(struct map *map);

typedef struct map Map;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Map, map_close)

/* Takes over the descriptor. Both return NULL after saying why. */
struct map *map_from_fd(int fd);
/* A new, unpinned map as maps/ defines it. `entries` of 0 keeps the number given there. */
struct map *map_create(const char *name, uint32_t entries);

/*
 * A SHARED_ARRAY whose one entry is a struct of one field of this many bytes. A program looks it up
 * once and then indexes it freely, which an array of many entries does not allow.
 */
struct map *map_create_flat(const char *name, const char *field, uint32_t bytes);

/* The kernel memory that it holds, as the kernel reckons it. */
uint64_t map_memory(const struct map *map);

/* Hands over every entry of a hash map, read in batches, until `visit` fails. */
int map_each(const struct map *map, int (*visit)(const void *key, const void *value, void *context),
	     void *context);

/*
 * Copies a SHARED_ARRAY or a PER_CPU_ARRAY to a new one, as far as both have entries and their
 * values have bytes. So fields that were added at the end of a value start as zeros.
 */
int map_copy_array(struct map *to, const struct map *from);

/* Adds up one entry of a PER_CPU_ARRAY of 64-bit counters into `sums`, a struct of its type. */
int map_sum_counters(const struct map *map, uint32_t index, void *sums);
/* The same sums, set in a JSON object under their names. */
int map_counters_to_json(const struct map *map, uint32_t index, const struct counter_info *names,
			 json_t *object);
int map_zero_counters(const struct map *map, uint32_t index);
