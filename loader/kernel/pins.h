// SPDX-License-Identifier: GPL-2.0-or-later
/* The folder on bpffs that holds one network namespace's maps, programs and links. */
#pragma once

#include <stdbool.h>

#include "loader/kernel/map.h"

/* The folder is named for the namespace's cookie, as in netns-4097. */
#define PINS_FOLDER_PREFIX "netns-"

enum access {
	ACCESS_READ,   /* shares the lock with other readers */
	ACCESS_WRITE,  /* holds it alone */
	ACCESS_CREATE, /* and makes the folder if there is none */
};

struct pins {
	char *path;
	int lock;	  /* the folder itself; -1 if there is none */
	GHashTable *maps; /* those opened so far, by name */
};

/* Waits for the lock. That there is no folder is no failure, and leaves `lock` at -1. */
int pins_open(struct pins *pins, enum access access);
void pins_close(struct pins *pins);

/* The descriptor of a pinned object. Silent: -1 if there is none. */
int pins_get(const struct pins *pins, const char *name);
bool pins_have(const struct pins *pins, const char *name);
/* Replaces any pin of that name in one step. */
int pins_put(const struct pins *pins, const char *name, int fd);
void pins_remove(struct pins *pins, const char *name);
/* Removes the pins whose names start with `prefix`. */
void pins_remove_all(struct pins *pins, const char *prefix);

/* Stays open until its pin is replaced or removed, or the pins close. NULL after saying why. */
struct map *pins_map(struct pins *pins, const char *name);
/* The entries of a SHARED_ARRAY. */
void *pins_array(struct pins *pins, const char *name);

/*
 * Pins `map` in place of any other of its name, and takes it over. The running programs keep the
 * old one until the next instance_commit() replaces them: build aside, then switch.
 */
int pins_install_map(struct pins *pins, struct map *map);
/* The same for a map that no program reads, which therefore need not be replaced. */
int pins_install_data(struct pins *pins, struct map *map);
/* Creates and installs a map unless there is one. `entries` is as for map_create(). */
int pins_ensure_map(struct pins *pins, const char *name, uint32_t entries);

/* Like pins_ensure_map(), and moves an array that has fewer entries to one that has as many. */
int pins_fit_array(struct pins *pins, const char *name, uint32_t entries);
/* Moves an array, if it is pinned, to one of today's shape; see map_copy_array(). */
int pins_reshape_array(struct pins *pins, const char *name, uint32_t entries);

/* The kernel memory of the maps whose names start with `prefix`. */
uint64_t pins_memory(struct pins *pins, const char *prefix);

/* Programs are pinned only to be shared. Without the pins, the next commit loads new ones. */
#define PROGRAM_PIN_PREFIX "prog_"
