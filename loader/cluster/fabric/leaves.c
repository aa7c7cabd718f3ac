// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/fabric/leaves.h"

#include "include/cluster/filter.h"
#include "loader/route/service/service.h"

struct leaves {
	struct directory *directory;
	struct audience audience;
	GHashTable *complete; /* the nodes whose joins were all known at their last event */
	uint64_t shards;      /* that have changed since route was told */
	bool all_changed;
	guint telling;
};

static uint32_t vni_of(const struct leaves *leaves)
{
	return leaves->directory->self.record.networks[0].vni;
}

/* A node that is unheard on the tunnel may well be heard on the fabric, so its state is no test. */
static bool takes_part(const struct cluster_node *node, uint32_t vni)
{
	return node->number != NO_NODE && record_network(&node->record, vni);
}

/* A node gets every stream until all its joins are known, as after this daemon's restart. */
static void list(const struct route_channel *channel, GPtrArray *names, void *context)
{
	const struct leaves *leaves = context;
	uint32_t vni = vni_of(leaves);
	bool to_all = !channel || address_is_link_local_group(&channel->group);

	for_each_node(node, leaves->directory)
	{
		if (takes_part(node, vni) &&
		    (to_all || !g_hash_table_contains(leaves->complete, node) ||
		     node_wants(node, vni, &channel->group, &channel->source)))
			g_ptr_array_add(names, node->record.name);
	}
}

static bool is_in_changed_shard(const struct route_channel *channel, void *context)
{
	const struct leaves *leaves = context;
	uint32_t any_source = cluster_print(vni_of(leaves), &channel->group, NULL);
	uint32_t one_source = cluster_print(vni_of(leaves), &channel->group, &channel->source);

	return (leaves->shards >> shard_of(any_source) | leaves->shards >> shard_of(one_source)) &
	       1;
}

static gboolean tell_route(void *context)
{
	struct leaves *leaves = context;

	route_audience_changed(leaves->all_changed ? NULL : is_in_changed_shard, leaves);
	leaves->shards = leaves->telling = 0;
	leaves->all_changed = false;
	return G_SOURCE_REMOVE;
}

/* True if that has changed. */
static bool note_completeness(struct leaves *leaves, struct cluster_node *node, bool complete)
{
	return complete ? g_hash_table_add(leaves->complete, node)
			: g_hash_table_remove(leaves->complete, node);
}

/* Events come in bursts, a shard at a time, so route is told once after each burst. */
static void on_change(const struct directory_event *event, void *context)
{
	struct leaves *leaves = context;

	if (event->change == CHANGED_SELF)
		return;
	if (event->change == CHANGED_JOINS)
		leaves->shards |= 1ULL << event->part;
	leaves->all_changed |=
		note_completeness(leaves, event->node,
				  event->change != CHANGED_GONE && node_is_complete(event->node));
	leaves->all_changed |= event->change == CHANGED_RECORD || event->change == CHANGED_GONE ||
			       event->old_number != event->node->number;
	if (!leaves->telling && (leaves->all_changed || leaves->shards))
		leaves->telling = g_timeout_add(0, tell_route, leaves);
}

struct leaves *leaves_open(struct directory *directory)
{
	struct leaves *leaves = g_new(struct leaves, 1);

	*leaves = (struct leaves){ .directory = directory,
				   .audience = { list, leaves },
				   .complete = g_hash_table_new(NULL, NULL) };
	for_each_node(node, directory)
	{
		note_completeness(leaves, node, node_is_complete(node));
	}
	directory_listen(directory, on_change, leaves);
	route_set_audience(&leaves->audience);
	return leaves;
}

void leaves_close(struct leaves *leaves)
{
	route_set_audience(NULL);
	directory_unlisten(leaves->directory, leaves);
	g_clear_handle_id(&leaves->telling, g_source_remove);
	g_hash_table_unref(leaves->complete);
	g_free(leaves);
}
