// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/directory/directory.h"

#include <string.h>

#define FEWEST_NUMBERS 64

const char *const node_state_names[NODE_STATES] = { "unheard", "up", "silent", "down", "left" };

struct listener {
	directory_listener *call;
	void *context;
};

static void announce(struct directory *directory, struct directory_event event)
{
	for (guint i = 0; i < directory->listeners->len; i++) {
		struct listener listener = g_array_index(directory->listeners, struct listener, i);

		listener.call(&event, listener.context);
	}
}

static guint hash_address(const void *address)
{
	return cluster_hash_address(0, address);
}

static gboolean same_address(const void *a, const void *b)
{
	return address_equal(a, b);
}

static void free_node(void *node)
{
	summary_clear(&((struct cluster_node *)node)->summary);
	g_free(node);
}

struct directory *directory_new(const union ip_address *address, const struct node_record *record)
{
	struct directory *directory = g_new0(struct directory, 1);

	directory->self = (struct cluster_node){
		.address = *address, .record = *record, .state = NODE_UP, .number = record->number
	};
	directory->stamp = ++directory->self.record.edition.stamp;
	if (record->number != NO_NODE)
		directory->by_number[record->number] = &directory->self;
	directory->nodes = g_ptr_array_new_with_free_func(free_node);
	directory->by_address = g_hash_table_new(hash_address, same_address);
	directory->listeners = g_array_new(FALSE, FALSE, sizeof(struct listener));
	return directory;
}

void directory_free(struct directory *directory)
{
	summary_clear(&directory->self.summary);
	g_hash_table_unref(directory->by_address);
	g_ptr_array_unref(directory->nodes);
	g_array_unref(directory->listeners);
	g_free(directory);
}

void directory_listen(struct directory *directory, directory_listener *listener, void *context)
{
	g_array_append_vals(directory->listeners, &(struct listener){ listener, context }, 1);
}

void directory_unlisten(struct directory *directory, void *context)
{
	for (guint i = directory->listeners->len; i-- > 0;)
		if (g_array_index(directory->listeners, struct listener, i).context == context)
			g_array_remove_index(directory->listeners, i);
}

struct cluster_node *directory_find(const struct directory *directory,
				    const union ip_address *address)
{
	return g_hash_table_lookup(directory->by_address, address);
}

bool node_wants(const struct cluster_node *node, uint32_t vni, const union ip_address *group,
		const union ip_address *source)
{
	return summary_has(&node->summary, cluster_print(vni, group, NULL)) ||
	       summary_has(&node->summary, cluster_print(vni, group, source));
}

bool node_is_complete(const struct cluster_node *node)
{
	for (int index = 0; index < SUMMARY_SHARDS; index++)
		if (node->summary.shards[index].edition.token != node->record.edition.token)
			return false;
	return node->record.edition.token && !node->remembered;
}

static void publish(struct directory *directory, unsigned int part)
{
	struct cluster_node *self = &directory->self;
	struct edition edition = { self->record.edition.token, ++directory->stamp };

	*(part == PART_RECORD ? &self->record.edition : &self->summary.shards[part].edition) =
		edition;
	announce(directory, (struct directory_event){ CHANGED_SELF, self, .part = part,
						      .old_number = self->number });
}

void directory_set_networks(struct directory *directory, const struct record_network *networks,
			    size_t count)
{
	g_autoptr(GBytes) before = record_encode(&directory->self.record);

	memcpy(directory->self.record.networks, networks, count * sizeof(*networks));
	directory->self.record.network_count = count;

	g_autoptr(GBytes) after = record_encode(&directory->self.record);

	if (!g_bytes_equal(before, after))
		publish(directory, PART_RECORD);
}

/* An empty shard does not travel: the record says that it is empty. */
void directory_publish_joins(struct directory *directory, uint64_t shards)
{
	uint64_t before = directory->self.record.shards;

	directory->self.record.shards = summary_shards(&directory->self.summary);
	for (unsigned int index = 0; index < SUMMARY_SHARDS; index++)
		if (shards >> index & 1)
			publish(directory, index);
	if (directory->self.record.shards != before)
		publish(directory, PART_RECORD);
}

GBytes *directory_encode(const struct directory *directory, unsigned int part)
{
	return part == PART_RECORD ? record_encode(&directory->self.record)
				   : shard_encode(&directory->self.summary.shards[part], part);
}

uint32_t directory_range(size_t nodes)
{
	return CLAMP(2 * nodes, FEWEST_NUMBERS, CLUSTER_MAX_NODES);
}

void directory_claim(struct directory *directory, size_t expected)
{
	struct cluster_node *self = &directory->self;
	uint32_t range = directory_range(MAX(expected, directory->nodes->len + 1));
	uint32_t vacant[CLUSTER_MAX_NODES], count = 0;

	for (uint32_t number = 0; self->number == NO_NODE && number < range; number++)
		if (!directory->by_number[number])
			vacant[count++] = number;
	if (!count)
		return;
	self->number = self->record.number =
		vacant[hash_reduce(hash_add(self->record.edition.token, directory->stamp), count)];
	self->record.since = g_get_real_time();
	directory->by_number[self->number] = self;
	publish(directory, PART_RECORD);
}

static bool claims_first(const struct cluster_node *a, const struct cluster_node *b)
{
	if (a->record.since != b->record.since)
		return a->record.since < b->record.since;
	return memcmp(&a->address, &b->address, sizeof(a->address)) < 0;
}

static void set_number(struct directory *directory, struct cluster_node *node, uint32_t number)
{
	uint32_t old_number = node->number;

	if (old_number != NO_NODE)
		directory->by_number[old_number] = NULL;
	if (number != NO_NODE)
		directory->by_number[number] = node;
	node->number = number;
	if (node != &directory->self)
		announce(directory, (struct directory_event){ CHANGED_RECORD, node,
							      .old_number = old_number });
}

/* Gives a number to its best claimant. Every node that has the same records decides alike. */
static void settle(struct directory *directory, uint32_t number)
{
	struct cluster_node *self = &directory->self, *best = self->number == number ? self : NULL;

	if (number == NO_NODE)
		return;
	for_each_node(node, directory) if (node->record.number == number &&
					   node->state != NODE_LEFT &&
					   (!best || claims_first(node, best))) best = node;

	struct cluster_node *holder = directory->by_number[number];

	if (holder == best)
		return;
	if (holder)
		set_number(directory, holder, NO_NODE);
	if (best)
		set_number(directory, best, number);
	if (holder == self) {
		self->record.number = NO_NODE;
		publish(directory, PART_RECORD);
		directory_claim(directory, 0);
	}
}

struct cluster_node *directory_add(struct directory *directory, const union ip_address *address)
{
	struct cluster_node *node = directory_find(directory, address);

	if (node || address_equal(address, &directory->self.address) ||
	    directory->nodes->len == DIRECTORY_MAX_NODES)
		return node;
	node = g_new0(struct cluster_node, 1);
	node->address = *address;
	node->number = node->record.number = NO_NODE;
	g_ptr_array_add(directory->nodes, node);
	g_hash_table_insert(directory->by_address, &node->address, node);
	return node;
}

/* Takes over the fingerprints. An older shard may come from an etcd that was restored. */
static void take_shard(struct directory *directory, struct cluster_node *node, unsigned int index,
		       struct shard fresh)
{
	struct shard *shard = &node->summary.shards[index];

	if (edition_is_older(fresh.edition, shard->edition)) {
		g_free(fresh.prints);
		return;
	}

	bool lost = shard_lost_any(shard, &fresh), changed = lost || shard->count != fresh.count;

	g_free(shard->prints);
	*shard = fresh;
	if (changed)
		announce(directory, (struct directory_event){ CHANGED_JOINS, node, index, lost,
							      node->number });
}

void directory_take_record(struct directory *directory, struct cluster_node *node,
			   const struct node_record *record)
{
	uint32_t old_number = node->number;

	if (edition_is_older(record->edition, node->record.edition))
		return;
	if (record->edition.token != node->record.edition.token) {
		node->state = NODE_UNHEARD;
		node->missed = 0;
	}

	bool same_claim = record->number == old_number && record->since == node->record.since;

	node->record = *record;
	node->remembered = false;
	for (unsigned int index = 0; index < SUMMARY_SHARDS; index++)
		if (!(record->shards >> index & 1))
			take_shard(directory, node, index,
				   (struct shard){ .edition = record->edition });
	set_number(directory, node, record->number == old_number ? old_number : NO_NODE);
	if (same_claim)
		return;
	settle(directory, old_number);
	settle(directory, record->number);
}

bool directory_take(struct directory *directory, struct cluster_node *node, unsigned int part,
		    const uint8_t *bytes, size_t size)
{
	struct node_record record;
	struct shard shard;

	if (part < PART_RECORD && shard_decode(bytes, size, part, &shard))
		take_shard(directory, node, part, shard);
	else if (part == PART_RECORD && record_decode(bytes, size, &record))
		directory_take_record(directory, node, &record);
	else
		return part > PART_RECORD;
	return true;
}

void directory_set_state(struct directory *directory, struct cluster_node *node,
			 enum node_state state)
{
	if (node->state == state)
		return;
	node->state = state;
	announce(directory,
		 (struct directory_event){ CHANGED_STATE, node, .old_number = node->number });
	if (state == NODE_LEFT)
		settle(directory, node->number);
}

void directory_forget(struct directory *directory, struct cluster_node *node)
{
	node->state = NODE_LEFT;
	settle(directory, node->number);
	announce(directory, (struct directory_event){ CHANGED_GONE, node, .old_number = NO_NODE });
	g_hash_table_remove(directory->by_address, &node->address);
	g_ptr_array_remove_fast(directory->nodes, node);
}
