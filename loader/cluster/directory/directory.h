// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The nodes of the cluster and what each has joined, as this node knows them.
 *
 * It does no input or output. A source, the peers' protocol or etcd, carries the parts that each
 * node publishes: its record and the shards of its summary. Listeners hear of every change.
 */
#pragma once

#include "loader/cluster/directory/record.h"

/* Parts 0 to 63 are the shards. */
#define PART_RECORD SUMMARY_SHARDS
#define PART_MAX_BYTES (1 << 18)
/* With those that have left, or hold no number. */
#define DIRECTORY_MAX_NODES (2 * CLUSTER_MAX_NODES)

struct cluster_node {
	union ip_address address;
	struct node_record record;
	struct summary summary;
	enum node_state state;
	uint32_t number;  /* its record's; NO_NODE while another has a better claim, or it left */
	bool listed;	  /* by the source just now. One that is not stays until it is down */
	bool remembered;  /* from before this daemon started: no record has come since */
	bool unreachable; /* the source knows that it has no contact with the node's daemon */
	unsigned int missed; /* probes in a row */
};

enum directory_change {
	CHANGED_RECORD, /* a new node, or a new name, number or network */
	CHANGED_STATE,
	CHANGED_JOINS,
	CHANGED_GONE, /* the node is about to be freed */
	CHANGED_SELF, /* this node has a part to publish */
};

struct directory_event {
	enum directory_change change;
	struct cluster_node *node;
	unsigned int part;   /* of CHANGED_JOINS and CHANGED_SELF */
	bool lost_joins;     /* of CHANGED_JOINS: some were left, and not only added */
	uint32_t old_number; /* that it held before */
};

typedef void directory_listener(const struct directory_event *event, void *context);

struct directory {
	struct cluster_node self;
	GPtrArray *nodes; /* the others, as struct cluster_node, in no order */
	GHashTable *by_address;
	struct cluster_node *by_number[CLUSTER_MAX_NODES]; /* with self */
	GArray *listeners;
	uint64_t stamp;
};

#define for_each_node(node, directory)                                                     \
	for (struct cluster_node **node##_at = (void *)(directory)->nodes->pdata, *(node); \
	     node##_at != (void *)((directory)->nodes->pdata + (directory)->nodes->len) && \
	     ((node) = *node##_at, true);                                                  \
	     node##_at++)

extern const char *const node_state_names[NODE_STATES];

/* The stamp of `record` is the last that this node used, and its number NO_NODE if it has none. */
struct directory *directory_new(const union ip_address *address, const struct node_record *record);
void directory_free(struct directory *directory);

/* Listeners are called in the order that they came, and may not add or forget nodes. */
void directory_listen(struct directory *directory, directory_listener *listener, void *context);
void directory_unlisten(struct directory *directory, void *context);

/* Silent: NULL if there is none. It does not find this node itself. */
struct cluster_node *directory_find(const struct directory *directory,
				    const union ip_address *address);

/* Whether its guests want what `source` sends to `group`. It errs only towards yes. */
bool node_wants(const struct cluster_node *node, uint32_t vni, const union ip_address *group,
		const union ip_address *source);
/* Whether its whole summary has come. Until then, keep what was known of it before. */
bool node_is_complete(const struct cluster_node *node);

/* What this node says. Each publishes only if something has changed. */

void directory_set_networks(struct directory *directory, const struct record_network *networks,
			    size_t count);
/* After an edit of `self.summary`, with a bit for each shard that changed. */
void directory_publish_joins(struct directory *directory, uint64_t shards);
/* Numbers that lie close together make short lists, so claims stay below this. */
uint32_t directory_range(size_t nodes);
/* Claims a number unless it holds one. `expected` is how many nodes there may be. */
void directory_claim(struct directory *directory, size_t expected);
GBytes *directory_encode(const struct directory *directory, unsigned int part);

/* What the others say, and what is found out about them. */

/* Finds or adds a node. NULL for this node's own address, and past the limit. */
struct cluster_node *directory_add(struct directory *directory, const union ip_address *address);
/* False for bytes that make no sense. A part that is outdated, or of a later build, is skipped. */
bool directory_take(struct directory *directory, struct cluster_node *node, unsigned int part,
		    const uint8_t *bytes, size_t size);
void directory_take_record(struct directory *directory, struct cluster_node *node,
			   const struct node_record *record);
void directory_set_state(struct directory *directory, struct cluster_node *node,
			 enum node_state state);
void directory_forget(struct directory *directory, struct cluster_node *node);
