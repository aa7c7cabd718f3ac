// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/meter/list.h"

#include "loader/base/globals.h"
#include "loader/flow/meter/sort.h"

static uint64_t seed;

static guint hash_key(const void *key)
{
	return flow_key_hash(key, seed);
}

static gboolean keys_equal(const void *a, const void *b)
{
	return flow_key_equal(a, b);
}

GHashTable *flow_list_new(void)
{
	seed = seed ?: globals_seed() | 1;
	return g_hash_table_new_full(hash_key, keys_equal, g_free, NULL);
}

const struct flow_record *flow_list_find(GHashTable *list, const struct flow_key *key)
{
	return g_hash_table_lookup(list, key);
}

void flow_list_add(GHashTable *list, const struct flow_record *record)
{
	struct flow_record *flow = g_hash_table_lookup(list, &record->key);

	if (!flow) {
		g_hash_table_add(list, g_memdup2(record, sizeof(*record)));
		return;
	}
	flow->packets += record->packets;
	flow->bytes += record->bytes;
	flow->first_ns = MIN(flow->first_ns, record->first_ns);
	flow->last_ns = MAX(flow->last_ns, record->last_ns);
	flow->tcp_flags |= record->tcp_flags;
	flow->exact &= record->exact;
}

void flow_list_append_to(GHashTable *list, GPtrArray *flows)
{
	GHashTableIter each;
	void *flow;

	for (g_hash_table_iter_init(&each, list); g_hash_table_iter_next(&each, &flow, NULL);)
		g_ptr_array_add(flows, flow);
}

GPtrArray *flow_list_sorted(GHashTable *list)
{
	GPtrArray *flows = g_ptr_array_sized_new(g_hash_table_size(list));

	flow_list_append_to(list, flows);
	flow_sort(flows);
	return flows;
}
