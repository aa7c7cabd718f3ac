// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/daemon/mirror.h"

#include <endian.h>

#include "loader/base/log.h"
#include "loader/cluster/directory/columns.h"
#include "loader/frame/service/services.h"

#define REWRITE_BUDGET_US 20000

static uint64_t *block_of(const struct mirror *mirror, uint32_t number)
{
	const struct map *block = mirror->blocks[node_block(number)];

	return block ? block->data : NULL;
}

/* For the next daemon, which could reach them through the filter only with CAP_SYS_ADMIN. */
static int pin_blocks(struct instance *instance, void *context)
{
	const struct mirror *mirror = context;

	for (uint32_t index = 0; index < NODE_BLOCKS; index++) {
		g_autofree char *name = cluster_block_pin(index);

		if (mirror->blocks[index])
			TRY(pins_put(&instance->pins, name, mirror->blocks[index]->fd));
	}
	return 0;
}

static gboolean on_grown(void *context)
{
	struct mirror *mirror = context;

	mirror->pinning = 0;
	service_work(ENGINE_CLUSTER, ACCESS_WRITE, pin_blocks, mirror);
	return G_SOURCE_REMOVE;
}

/* A block that cannot grow still holds every join, and only leaks more. */
static uint64_t *block_with_room(struct mirror *mirror, const struct cluster_node *node)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_INNER_MAP | BPF_F_MMAPABLE);
	uint32_t rows = block_rows_for(summary_count(&node->summary));
	uint32_t index = node_block(node->number);
	uint64_t *block = block_of(mirror, node->number);

	if (block && block[0] >= rows)
		return block;

	int fd = bpf_map_create(BPF_MAP_TYPE_ARRAY, "cluster_block", sizeof(uint32_t),
				sizeof(uint64_t), 1 + rows, &options);
	g_autoptr(Map) longer = fd < 0 ? NULL : map_from_fd(fd);

	if (longer)
		block_grow(longer->data, rows, block);
	if (!longer || bpf_map_update_elem(mirror->tables->filter->fd, &index, &fd, BPF_ANY)) {
		(void)fail_errno("cannot make room for the groups of %s", node->record.name);
		return block;
	}
	g_clear_pointer(&mirror->blocks[index], map_close);
	mirror->blocks[index] = g_steal_pointer(&longer);
	mirror->stale.blocks[index] = ~0ULL;
	mirror->pinning = mirror->pinning ?: g_timeout_add(0, on_grown, mirror);
	return mirror->blocks[index]->data;
}

static void set_leaving_off(struct cluster_state *state, uint32_t number)
{
	__atomic_fetch_and(&state->view.leaving.blocks[node_block(number)], ~node_bit(number),
			   __ATOMIC_RELAXED);
}

static void withdraw(struct mirror *mirror, uint32_t number)
{
	struct cluster_state *state = mirror->tables->state;

	for (int i = 0; i < CLUSTER_MAX_NETWORKS; i++)
		nodes_put(&state->networks[i].nodes, number, false);
	nodes_put(&state->view.answering, number, false);
	WRITE_ONCE(mirror->tables->peers[number].token, 0);
	set_leaving_off(state, number);
}

static void rewrite_column(struct mirror *mirror, const struct cluster_node *node)
{
	uint64_t *block = block_with_room(mirror, node);

	if (block)
		column_rewrite(block, node->number, mirror->tables->state->seed, &node->summary);
	nodes_put(&mirror->stale, node->number, !node_is_complete(node));
}

static void check_subnets(const struct mirror *mirror, const struct cluster_node *node)
{
	const struct ip_prefix *shared =
		record_shared_subnet(&mirror->directory->self.record, &node->record);
	struct cluster_peer *peer = &mirror->tables->peers[node->number];

	if (shared && !peer->shares_subnet)
		log_warning("the guests of %s also use %s. Multicast crosses, but a unicast reply "
			    "stays on its own node, and a guest drops what comes from its own "
			    "address; give each node's bridge a subnet of its own",
			    node->record.name, format_prefix(shared).text);
	if (!node->remembered)
		peer->shares_subnet = shared;
}

/* The data path may name it as soon as it is in a network, so that comes last. */
static void mirror_node(struct mirror *mirror, const struct cluster_node *node)
{
	struct cluster_state *state = mirror->tables->state;
	struct cluster_peer *peer = &mirror->tables->peers[node->number];
	__be64 token = htobe64(node->record.edition.token);

	if (peer->token != token) {
		withdraw(mirror, node->number);
		*peer = (struct cluster_peer){ .address = node->address,
					       .joins = summary_count(&node->summary) };
		rewrite_column(mirror, node);
		__atomic_store_n(&peer->token, token, __ATOMIC_RELEASE);
	}
	g_strlcpy(peer->name, node->record.name, sizeof(peer->name));
	peer->since = node->record.since;
	peer->state = node->state;
	nodes_put(&state->view.answering, node->number, node->state == NODE_UP);
	nodes_put(&state->view.down, node->number, node->state == NODE_DOWN);
	check_subnets(mirror, node);
	for (int i = 0; i < CLUSTER_MAX_NETWORKS; i++)
		nodes_put(&state->networks[i].nodes, node->number,
			  state->networks[i].vni &&
				  record_network(&node->record, state->networks[i].vni));
}

static void mirror_joins(struct mirror *mirror, const struct directory_event *event)
{
	const struct cluster_node *node = event->node;
	uint64_t *block = block_with_room(mirror, node);

	if (block)
		column_add(block, node->number, mirror->tables->state->seed,
			   &node->summary.shards[event->part]);
	if (event->lost_joins)
		nodes_put(&mirror->stale, node->number, true);
	mirror->tables->peers[node->number].joins = summary_count(&node->summary);
}

static void mirror_self(struct mirror *mirror)
{
	const struct cluster_node *self = &mirror->directory->self;
	struct cluster_state *state = mirror->tables->state;

	WRITE_ONCE(state->number, self->number);
	state->since = self->record.since;
	state->stamp = mirror->directory->stamp;
}

static void on_change(const struct directory_event *event, void *context)
{
	const struct cluster_node *node = event->node;

	if (event->change == CHANGED_SELF) {
		mirror_self(context);
		return;
	}
	if (event->old_number != NO_NODE && event->old_number != node->number)
		withdraw(context, event->old_number);
	if (node->number != NO_NODE && event->change == CHANGED_JOINS)
		mirror_joins(context, event);
	else if (node->number != NO_NODE)
		mirror_node(context, node);
}

void mirror_all_nodes(struct mirror *mirror)
{
	for_each_node(node, mirror->directory) if (node->number != NO_NODE)
		mirror_node(mirror, node);
}

void mirror_tick(struct mirror *mirror)
{
	int64_t deadline = g_get_monotonic_time() + REWRITE_BUDGET_US;

	for_each_node(node, mirror->directory) if (node->number != NO_NODE)
		mirror->tables->peers[node->number]
			.unreachable = node->unreachable;
	for (int i = 0; i < CLUSTER_MAX_NODES && g_get_monotonic_time() < deadline; i++) {
		uint32_t number = mirror->next_stale++ % CLUSTER_MAX_NODES;
		const struct cluster_node *node = mirror->directory->by_number[number];

		if (node && node != &mirror->directory->self &&
		    nodes_have(&mirror->stale, number) && node_is_complete(node))
			rewrite_column(mirror, node);
	}
}

/* Its joins are only in its column now, which stays as it is until they have all come again. */
static void remember(struct mirror *mirror, const struct cluster_peer *peer, uint32_t number)
{
	const struct cluster_state *state = mirror->tables->state;
	struct cluster_node *node = directory_add(mirror->directory, &peer->address);
	struct node_record record = { .edition.token = be64toh(peer->token),
				      .number = number,
				      .since = peer->since,
				      .shards = ~0ULL };

	if (!node)
		return;
	g_strlcpy(record.name, peer->name, sizeof(record.name));
	for (int i = 0; i < CLUSTER_MAX_NETWORKS; i++)
		if (nodes_have(&state->networks[i].nodes, number))
			record.networks[record.network_count++].vni = state->networks[i].vni;
	directory_take_record(mirror->directory, node, &record);
	node->state = peer->state % NODE_STATES;
	node->remembered = node->listed = node->unreachable = true;
	nodes_put(&mirror->stale, number, true);
}

static int open_block(struct mirror *mirror, const struct pins *pins, uint32_t index)
{
	g_autofree char *name = cluster_block_pin(index);
	int fd = pins_get(pins, name);

	if (fd < 0)
		return 0;
	mirror->blocks[index] = map_from_fd(fd);
	if (!mirror->blocks[index])
		return FAILED;
	/* The last daemon may have died before it pinned a longer one. */
	if (bpf_map_update_elem(mirror->tables->filter->fd, &index, &fd, BPF_ANY))
		return fail_errno("cannot restore the cluster's filters");
	return 0;
}

int mirror_open(struct mirror *mirror, struct cluster_tables *tables, const struct pins *pins)
{
	const struct cluster_state *state = tables->state;
	struct node_record self = { .edition = { be64toh(state->token), state->stamp },
				    .number = state->number,
				    .since = state->since };

	g_strlcpy(self.name, tables->settings->name, sizeof(self.name));
	*mirror = (struct mirror){ tables, .directory = directory_new(&state->address, &self) };
	for (uint32_t index = 0; index < NODE_BLOCKS; index++)
		TRY(open_block(mirror, pins, index));
	for_each_peer(peer, tables) remember(mirror, peer, peer - tables->peers);
	directory_listen(mirror->directory, on_change, mirror);
	mirror_self(mirror);
	return 0;
}

void mirror_close(struct mirror *mirror)
{
	for (int index = 0; index < NODE_BLOCKS; index++)
		g_clear_pointer(&mirror->blocks[index], map_close);
	g_clear_handle_id(&mirror->pinning, g_source_remove);
	g_clear_pointer(&mirror->directory, directory_free);
}
