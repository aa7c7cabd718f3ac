// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/service/streams.h"

#include "loader/base/log.h"

#define IDLE_SECONDS 60

struct shared {
	struct route route;
	struct streams *streams;
	GBytes *key;
	uint32_t users;
	uint64_t tree; /* ROUTE_UNPLANNED until it has been planned */
};

struct stream {
	struct route_channel channel;
	struct shared *shared; /* NULL until the audience has been asked */
	uint64_t tree;	       /* as the kernel has it */
	bool in_doubt;
};

static uint64_t hash_address(uint64_t hash, const union ip_address *address)
{
	for (size_t i = 0; i < ARRAY_SIZE(address->words); i++)
		hash = hash_add(hash, address->words[i]);
	return hash;
}

static guint hash_channel(const void *key)
{
	const struct route_channel *channel = key;
	static uint64_t seed;

	seed = seed ? seed : g_random_int() | 1;
	return hash_address(hash_address(seed, &channel->group), &channel->source);
}

static gboolean same_channel(const void *a, const void *b)
{
	return !memcmp(a, b, sizeof(struct route_channel));
}

static GHashTable *new_numbers(void)
{
	return g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
}

static void add_number(GHashTable *numbers, uint64_t number)
{
	if (!g_hash_table_contains(numbers, &number))
		g_hash_table_add(numbers, g_memdup2(&number, sizeof(number)));
}

void streams_init(struct streams *streams, struct agenda *agenda)
{
	*streams = (struct streams){
		.agenda = agenda,
		.by_channel = g_hash_table_new_full(hash_channel, same_channel, NULL, g_free),
		.routes = g_hash_table_new(g_bytes_hash, g_bytes_equal),
		.trees = new_numbers(),
	};
}

static GHashTableIter start_of(GHashTable *table)
{
	GHashTableIter at;

	g_hash_table_iter_init(&at, table);
	return at;
}

#define for_each_value(value, table)                      \
	for (GHashTableIter value##_at = start_of(table); \
	     g_hash_table_iter_next(&value##_at, NULL, (void **)&(value));)

static void let_go(struct streams *streams, struct shared **held)
{
	struct shared *shared = g_steal_pointer(held);

	if (!shared || --shared->users)
		return;
	agenda_remove(streams->agenda, &shared->route);
	g_hash_table_remove(streams->routes, shared->key);
	g_bytes_unref(shared->key);
	g_free(shared);
	streams->moved = true;
}

void streams_withdraw(struct streams *streams)
{
	struct stream *stream;

	let_go(streams, &streams->everywhere);
	for_each_value(stream, streams->by_channel)
		let_go(streams, &stream->shared);
	streams_doubt(streams, NULL, NULL);
}

void streams_clear(struct streams *streams)
{
	streams_withdraw(streams);
	g_hash_table_unref(streams->by_channel);
	g_hash_table_unref(streams->routes);
	g_hash_table_unref(streams->trees);
}

static struct stream *stream_for(struct streams *streams, const struct route_channel *channel)
{
	struct stream *stream = g_hash_table_lookup(streams->by_channel, channel);

	if (stream)
		return stream;
	stream = g_new(struct stream, 1);
	*stream = (struct stream){ .channel = *channel, .in_doubt = true };
	g_hash_table_insert(streams->by_channel, &stream->channel, stream);
	streams->asks = true;
	return stream;
}

void streams_add(struct streams *streams, const struct route_channel *channel)
{
	stream_for(streams, channel);
}

void streams_doubt(struct streams *streams,
		   bool (*may_differ)(const struct route_channel *channel, void *context),
		   void *context)
{
	struct stream *stream;

	for_each_value(stream, streams->by_channel) {
		stream->in_doubt =
			stream->in_doubt || !may_differ || may_differ(&stream->channel, context);
		streams->asks |= stream->in_doubt;
	}
	streams->leaves_changed |= !may_differ;
	streams->asks |= !may_differ;
}

struct sweep {
	struct streams *streams;
	GArray *idle;
};

static int sweep_stream(const void *channel, const void *value, void *context)
{
	const struct route_stream *entry = value;
	struct sweep *sweep = context;
	struct stream *stream = stream_for(sweep->streams, channel);

	sweep->streams->moved |= stream->tree != entry->tree;
	stream->tree = entry->tree;
	if (g_get_monotonic_time() / G_USEC_PER_SEC > entry->seen_s + IDLE_SECONDS)
		g_array_append_vals(sweep->idle, channel, 1);
	return 0;
}

int streams_sweep(struct streams *streams, struct desk *desk)
{
	g_autoptr(GArray) idle = g_array_new(FALSE, FALSE, sizeof(struct route_channel));

	TRY(map_each(desk->streams, sweep_stream, &(struct sweep){ streams, idle }));
	for (guint i = 0; i < idle->len; i++) {
		const struct route_channel *channel = &g_array_index(idle, struct route_channel, i);

		let_go(streams, &stream_for(streams, channel)->shared);
		g_hash_table_remove(streams->by_channel, channel);
		bpf_map_delete_elem(desk->streams->fd, channel);
		streams->moved = true;
	}
	for (uint64_t number, *last = NULL; !bpf_map_get_next_key(desk->shared->fd, last, &number);
	     last = &number)
		add_number(streams->trees, number);
	return 0;
}

static void take_plan(struct route *route, const struct plan *plan, void *context)
{
	struct shared *shared = (struct shared *)route;
	struct desk *desk = context;
	struct route_tree tree, last;

	if (!plan) {
		log_warning("no plan of at most %u headers reaches these %u leaves, so a stream to "
			    "them keeps the plan that it has",
			    ROUTE_MAX_HEADERS(ROUTE_MIN_BITS / 64), route->receivers->len);
		return;
	}
	trees_fill(desk->instance, plan, NULL, &tree);
	if (!bpf_map_lookup_elem(desk->shared->fd, &shared->tree, &last) &&
	    !memcmp(&tree, &last, sizeof(tree)))
		return;
	shared->streams->moved = true;
	if (!plan->parts->len)
		shared->tree = ROUTE_NOWHERE;
	else if (trees_add(desk->shared, &tree, &shared->tree) == 0)
		add_number(shared->streams->trees, shared->tree);
}

static int compare_nodes(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	return left < right ? -1 : left > right;
}

/* Those that a plan can reach, sorted and each once. One stranger must not fail all the others. */
static GArray *leaves_for(struct streams *streams, const struct audience *audience,
			  const struct route_channel *channel)
{
	const struct tree *tree = crew_tree(&streams->agenda->crew);
	GArray *leaves = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	g_autoptr(GPtrArray) names = g_ptr_array_new();

	audience->list(channel, names, audience->context);
	for (guint i = 0; i < names->len; i++) {
		uint32_t node = topology_find(tree->topology, names->pdata[i]);

		if (node != NO_NODE && node != tree->origin &&
		    tree->distance[node] <= TREE_MAX_DEPTH)
			g_array_append_val(leaves, node);
		else if (!channel)
			log_warning(
				"the cluster's node '%.64s' gets nothing, as the topology has no "
				"path to another node of that name",
				(const char *)names->pdata[i]);
	}
	g_array_sort(leaves, compare_nodes);
	for (guint i = leaves->len; i-- > 1;)
		if (g_array_index(leaves, uint32_t, i) == g_array_index(leaves, uint32_t, i - 1))
			g_array_remove_index(leaves, i);
	return leaves;
}

/* There is a lane for each uplink. With only one, further lanes still spread the hops beyond. */
static uint32_t lane_for(struct streams *streams, const struct route_channel *channel)
{
	uint32_t lanes = MAX(crew_tree(&streams->agenda->crew)->uplinks->len, 2);

	return channel ? 1 + hash_reduce(hash_address(0, &channel->group), lanes) : 0;
}

static void hold(struct streams *streams, const struct audience *audience,
		 const struct route_channel *channel, struct shared **held)
{
	g_autoptr(GArray) leaves = leaves_for(streams, audience, channel);
	uint32_t lane = leaves->len ? lane_for(streams, channel) : 0;
	GByteArray *bytes = g_byte_array_append(g_byte_array_new(), (void *)&lane, sizeof(lane));
	g_autoptr(GBytes) key = g_byte_array_free_to_bytes(
		g_byte_array_append(bytes, (void *)leaves->data, leaves->len * sizeof(uint32_t)));
	struct shared *shared = g_hash_table_lookup(streams->routes, key);

	if (!shared) {
		shared = g_new(struct shared, 1);
		*shared = (struct shared){
			.route = { .receivers = g_steal_pointer(&leaves),
				   .options = { .bits = ROUTE_MIN_BITS,
						.lane = lane,
						.hasty = true },
				   .take = take_plan },
			.streams = streams,
			.key = g_steal_pointer(&key),
		};
		g_hash_table_insert(streams->routes, shared->key, shared);
		agenda_add(streams->agenda, &shared->route);
	}
	shared->users++;
	streams->moved |= shared != *held;
	let_go(streams, held);
	*held = shared;
}

void streams_ask(struct streams *streams, const struct audience *audience)
{
	struct stream *stream;

	if (!streams->asks)
		return;
	if (streams->leaves_changed || !streams->everywhere)
		hold(streams, audience, NULL, &streams->everywhere);
	for_each_value(stream, streams->by_channel) {
		if (stream->in_doubt)
			hold(streams, audience, &stream->channel, &stream->shared);
		stream->in_doubt = false;
	}
	streams->asks = streams->leaves_changed = false;
}

static void point(const struct desk *desk, struct stream *stream)
{
	struct route_stream entry;

	if (!stream->shared || !stream->shared->tree || stream->shared->tree == stream->tree)
		return;
	if (bpf_map_lookup_elem(desk->streams->fd, &stream->channel, &entry))
		entry = (struct route_stream){};
	entry.tree = stream->shared->tree;
	if (!bpf_map_update_elem(desk->streams->fd, &stream->channel, &entry, BPF_ANY))
		stream->tree = entry.tree;
}

void streams_point(struct streams *streams, struct desk *desk)
{
	if (!streams->moved)
		return;

	g_autoptr(GHashTable) used = new_numbers();
	bool has_waited = false;
	struct stream *stream;
	struct shared *shared;
	uint64_t *number;

	streams->moved = false;
	if (streams->everywhere && streams->everywhere->tree)
		WRITE_ONCE(desk->live->everywhere, streams->everywhere->tree);
	add_number(used, desk->live->everywhere);
	for_each_value(stream, streams->by_channel) {
		point(desk, stream);
		add_number(used, stream->tree);
	}
	for_each_value(shared, streams->routes)
		add_number(used, shared->tree);

	for_each_value(number, streams->trees) {
		if (g_hash_table_contains(used, number))
			continue;
		if (!has_waited)
			g_usleep(TREE_GRACE_US);
		has_waited = true;
		bpf_map_delete_elem(desk->shared->fd, number);
		g_hash_table_iter_remove(&number_at);
	}
}
