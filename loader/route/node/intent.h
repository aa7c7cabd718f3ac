// SPDX-License-Identifier: GPL-2.0-or-later
/* What the user has asked of this node. All that the data path holds is planned from it. */
#pragma once

#include "loader/kernel/instance.h"
#include "loader/route/plan/request.h"

/* It owns all of its strings. */
struct intent {
	char *path; /* of the topology; NULL if that came from no file */
	char *dot;  /* its text, as it was when it was attached */
	char *node;
	char **hosts; /* NULL to guess them */
	char *local;  /* may be NULL */
	int mode;
	bool has_seed;
	uint64_t seed;
	GTree *groups; /* struct request, by the address as format_address() writes it */

	/* Not asked for, but remembered: leaves that were switches in an earlier topology. */
	char **former_switches;
	bool is_stored; /* so that the topology's warnings have been given before */
};

void intent_clear(struct intent *intent);

typedef struct intent Intent;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Intent, intent_clear)

GTree *intent_new_groups(void);
/* Copies the request. It replaces any for that group. */
void intent_set_group(struct intent *intent, const char *group, const struct request *request);
/* A group keeps its lane, and a new one takes the least used. The first takes that of `plan`. */
uint32_t intent_lane_for(const struct intent *intent, const char *group);
void intent_deal_lanes(const struct intent *intent, const struct intent *before);
/* For a group that a user named: says so when there is none. */
const struct request *intent_require_group(const struct intent *intent, const char *group);

/* Reads `path`, which may be "-", into `path` and `dot`. */
int intent_read_topology(struct intent *intent, const char *path);
/* The topology as the file has it. NULL after saying why not. */
struct topology *intent_parse(const struct intent *intent);
/* The same with the former switches, as this node plans on it; and this node in it. */
struct topology *intent_topology(const struct intent *intent, uint32_t *node);

/* The record is kept beside the maps, as versioned JSON. */
bool intent_is_recorded(struct instance *instance);
int intent_load(struct instance *instance, struct intent *intent);
int intent_save(struct instance *instance, const struct intent *intent);

/* As the record and the configuration file both have them. */
json_t *intent_describe_groups(const struct intent *intent);
json_t *names_to_json(char *const *names);

#define for_each_group(entry, intent)                                            \
	for (GTreeNode * (entry) = g_tree_node_first((intent)->groups); (entry); \
	     (entry) = g_tree_node_next(entry))
