// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration file as a whole: which sections it has, and the state that each one wants. */
#pragma once

#include "loader/frame/config/document.h"
#include "loader/frame/config/section.h"

#define CONFIG_VERSION 1

/* An engine's section has the engine's id. The daemon's own sections follow. */
enum section_id {
	SECTION_SNOOPING = ENGINE_COUNT,
	SECTION_METRICS,
	SECTION_COUNT
};

/*
 * The daemon's sections differ from an engine's in that they always have a state: their read() gets
 * NULL where the file lacks them, and what it fills in borrows nothing from the file.
 */
struct section {
	const char *name;
	const struct config_section *ops;
	uint32_t hosts; /* its state is pinned while one of these engines is attached */
	bool (*is_configured)(struct instance *instance); /* of the daemon's: it has been applied */
};

struct section section_of(int id);
bool section_is_hosted(int id, const struct instance *instance);

/* Its running state, or NULL where it has none. The instance may be NULL. */
int section_capture(int id, struct instance *instance, void **state);
/* Both take NULL, for no state. */
json_t *section_describe(int id, const void *state);
void section_free(int id, void *state);
/* One of the daemon's sections as a file without it would have it, and whether it is so. */
json_t *section_describe_defaults(int id);
bool section_is_default(int id, const void *state);

struct config {
	char *path;
	struct config_document *document;
	void *wanted[SECTION_COUNT]; /* NULL for an engine that is not to run */
	bool names_engines;	     /* if not, it leaves them all as they are */
	bool lists_all_changes;	     /* else only the first of a long map's, and their count */
};

/* Reads and checks a file, without a look at the kernel. NULL after saying why not. */
struct config *config_load(const char *path);
/* Frees all but the daemon's sections; the others may hold a million joins. */
void config_shrink(struct config *config);
void config_free(struct config *config);

typedef struct config Config;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Config, config_free)
