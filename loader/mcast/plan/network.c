// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/plan/network.h"

#include "loader/base/random.h"
#include "loader/kernel/ports.h"
#include "loader/mcast/filter/filter.h"

#define FIRST_GROUP 0xef000000 /* 239.0.0.0 */

enum layer {
	EDGE,
	AGGREGATION,
	CORE,
	LAYERS
};

/* A group's tree at one switch, or a packet of it and the port that it came by. */
struct group_ports {
	uint32_t group;
	uint64_t ports;
} __attribute__((packed));

/* The lower half of its ports lead down and the upper half up; all of a core's lead down. */
struct node {
	uint64_t seed;
	GArray *members, *arrivals;
};

struct network {
	struct network_shape shape;
	unsigned int half;
	struct node *nodes[LAYERS]; /* pod by pod; cores by the aggregation switch below them */
	size_t counts[LAYERS];
	uint32_t *senders;
};

/* One run of network_send(). */
struct run {
	struct network *network;
	const struct planned *planned;
	struct mcast_filter filter;
	struct mcast_class classes[MCAST_MAX_CLASSES];
	uint64_t
		*awaited; /* by group: the receivers under this edge switch that have had no copy */
	struct delivery delivery;
};

static uint64_t first_ports(unsigned int count)
{
	return ~0ULL >> (BANK_SLOTS - count);
}

static void append(GArray *list, uint32_t group, uint64_t ports)
{
	struct group_ports entry = { group, ports };

	if (ports)
		g_array_append_val(list, entry);
}

/* Sets each edge switch's ports that have a receiver. A large group picks those that do not. */
static void place_receivers(const struct network *network, uint32_t size, uint64_t *hosts_at,
			    uint64_t *random)
{
	uint32_t hosts = fat_tree_hosts(network->shape.ports);
	bool inverted = size > hosts / 2;

	memset(hosts_at, 0, network->counts[EDGE] * sizeof(*hosts_at));
	for (uint32_t left = inverted ? hosts - size : size; left;) {
		uint64_t *edge = &hosts_at[random_below(random, network->counts[EDGE])];
		uint64_t port = SLOT_BIT(random_below(random, network->half));

		left -= !(*edge & port);
		*edge |= port;
	}
	for (size_t edge = 0; inverted && edge < network->counts[EDGE]; edge++)
		hosts_at[edge] ^= first_ports(network->half);
}

static void build_tree(struct network *network, uint32_t group, const uint64_t *hosts_at,
		       uint64_t *random)
{
	unsigned int half = network->half, core = random_below(random, network->counts[CORE]);
	unsigned int own_edge = network->senders[group] / half, own_pod = own_edge / half;
	uint64_t edges_at[BANK_SLOTS] = {}, other_pods = 0;

	for (unsigned int pod = 0, edge = 0; pod < network->shape.ports; pod++) {
		for (unsigned int port = 0; port < half; port++, edge++) {
			if (pod < network->shape.pods)
				append(network->nodes[EDGE][edge].members, group, hosts_at[edge]);
			if (hosts_at[edge] && edge != own_edge)
				edges_at[pod] |= SLOT_BIT(port);
		}
		if (edges_at[pod] && pod != own_pod)
			other_pods |= SLOT_BIT(pod);
		if (pod < network->shape.pods)
			append(network->nodes[AGGREGATION][pod * half + core / half].members, group,
			       edges_at[pod]);
	}
	if (other_pods || edges_at[own_pod])
		append(network->nodes[EDGE][own_edge].members, group, SLOT_BIT(half + core / half));
	if (other_pods)
		append(network->nodes[AGGREGATION][own_pod * half + core / half].members, group,
		       SLOT_BIT(half + core % half));
	append(network->nodes[CORE][core].members, group, other_pods);
}

struct network *network_new(const struct network_shape *shape, uint64_t *random)
{
	struct network *network = g_new0(struct network, 1);
	unsigned int half = shape->ports / 2;

	*network = (struct network){ .shape = *shape,
				     .half = half,
				     .counts = { shape->ports * half, shape->ports * half,
						 half * half },
				     .senders = g_new(uint32_t, shape->groups) };
	for (enum layer layer = 0; layer < LAYERS; layer++) {
		network->nodes[layer] = g_new(struct node, network->counts[layer]);
		for (size_t i = 0; i < network->counts[layer]; i++)
			network->nodes[layer][i] = (struct node){
				random_next(random),
				g_array_new(FALSE, FALSE, sizeof(struct group_ports)),
				g_array_new(FALSE, FALSE, sizeof(struct group_ports))
			};
	}

	g_autofree uint64_t *hosts_at = g_new(uint64_t, network->counts[EDGE]);

	for (uint32_t group = 0; group < shape->groups; group++) {
		network->senders[group] = random_below(random, fat_tree_hosts(shape->ports));
		place_receivers(network, shape->sizes[group], hosts_at, random);
		build_tree(network, group, hosts_at, random);
	}
	return network;
}

void network_free(struct network *network)
{
	for (enum layer layer = 0; layer < LAYERS; layer++) {
		for (size_t i = 0; i < network->counts[layer]; i++) {
			g_array_unref(network->nodes[layer][i].members);
			g_array_unref(network->nodes[layer][i].arrivals);
		}
		g_free(network->nodes[layer]);
	}
	g_free(network->senders);
	g_free(network);
}

static uint64_t hash_at(const struct node *node, uint32_t number)
{
	struct mcast_group group = {};

	address_set_ipv4(&group.address, bpf_htonl(FIRST_GROUP + number));
	return mcast_hash(node->seed, &group);
}

static void reach_hosts(struct run *run, uint32_t group, uint64_t ports)
{
	run->delivery.wanted += __builtin_popcountll(ports & run->awaited[group]);
	run->delivery.leaked += __builtin_popcountll(ports & ~run->awaited[group]);
	run->awaited[group] &= ~ports;
}

/* Carries a copy over the link at one port of a switch. */
static void cross_link(struct network *network, enum layer layer, unsigned int index,
		       unsigned int port, uint32_t group)
{
	unsigned int half = network->half, pod = index / half, place = index % half;

	if (layer == EDGE)
		append(network->nodes[AGGREGATION][pod * half + port - half].arrivals, group,
		       SLOT_BIT(place));
	else if (layer == CORE)
		append(network->nodes[AGGREGATION][port * half + index / half].arrivals, group,
		       SLOT_BIT(half + index % half));
	else if (port < half)
		append(network->nodes[EDGE][pod * half + port].arrivals, group,
		       SLOT_BIT(half + place));
	else
		append(network->nodes[CORE][place * half + port - half].arrivals, group,
		       SLOT_BIT(pod));
}

/* Fills the filters of some of a switch's ports, and forwards what has arrived by them. */
static void forward(struct run *run, enum layer layer, unsigned int index, uint64_t ports)
{
	const struct node *node = &run->network->nodes[layer][index];
	const struct group_ports *members = (struct group_ports *)node->members->data;
	const struct group_ports *arrivals = (struct group_ports *)node->arrivals->data;
	const uint32_t *class_of = run->planned->class_of;

	memset(run->filter.lines, 0,
	       mcast_shape_lines(&run->filter.shape) * sizeof(struct mcast_line));
	for (guint i = 0; i < node->members->len; i++)
		if (members[i].ports & ports)
			mcast_filter_insert(&run->filter, &run->classes[class_of[members[i].group]],
					    hash_at(node, members[i].group),
					    members[i].ports & ports);

	for (guint i = 0; i < node->arrivals->len; i++) {
		uint32_t group = arrivals[i].group;
		uint64_t out = mcast_filter_test(&run->filter, &run->classes[class_of[group]],
						 hash_at(node, group)) &
			       ports & ~arrivals[i].ports;

		if (layer == EDGE && ports & 1)
			reach_hosts(run, group, out);
		else
			for_each_bit(port, out)
				cross_link(run->network, layer, index, port, group);
	}
}

static void serve_hosts(struct run *run, unsigned int edge)
{
	const struct network *network = run->network;
	const GArray *members = network->nodes[EDGE][edge].members;
	uint64_t hosts = first_ports(network->half);

	for (guint i = 0; i < members->len; i++) {
		struct group_ports member = g_array_index(members, struct group_ports, i);
		uint32_t sender = network->senders[member.group];

		run->awaited[member.group] |= member.ports & hosts;
		if (sender / network->half == edge)
			run->awaited[member.group] &= ~SLOT_BIT(sender % network->half);
	}
	forward(run, EDGE, edge, hosts);
	for (guint i = 0; i < members->len; i++) {
		uint32_t group = g_array_index(members, struct group_ports, i).group;

		run->delivery.lost += __builtin_popcountll(run->awaited[group]);
		run->awaited[group] = 0;
	}
}

static void use_role(struct run *run, enum tree_role role)
{
	for (size_t i = 0; i < run->planned->class_count; i++)
		run->classes[i] =
			(struct mcast_class){ .hashes = run->planned->classes[i].hashes[role] };
}

static void forward_layer(struct run *run, enum tree_role role, enum layer layer, size_t count,
			  uint64_t ports)
{
	use_role(run, role);
	for (size_t i = 0; i < count; i++)
		forward(run, layer, i, ports);
}

static void start_packets(struct network *network)
{
	for (enum layer layer = 0; layer < LAYERS; layer++)
		for (size_t i = 0; i < network->counts[layer]; i++)
			g_array_set_size(network->nodes[layer][i].arrivals, 0);
	for (uint32_t group = 0; group < network->shape.groups; group++)
		append(network->nodes[EDGE][network->senders[group] / network->half].arrivals,
		       group, SLOT_BIT(network->senders[group] % network->half));
}

/* By the loop rule nothing that came down goes up, so all copies climb before any descends. */
struct delivery network_send(struct network *network, const struct planned *planned, uint32_t bits)
{
	uint64_t all = first_ports(network->shape.ports), down = first_ports(network->half);
	size_t measured = (size_t)network->shape.pods * network->half;
	struct mcast_shape shape = mcast_shape_for(bits, all);
	g_autofree struct mcast_line *lines = g_new(struct mcast_line, mcast_shape_lines(&shape));
	g_autofree uint64_t *awaited = g_new0(uint64_t, network->shape.groups);
	struct run run = {
		network, planned, { .shape = shape, .lines = lines }, .awaited = awaited
	};

	start_packets(network);
	forward_layer(&run, EDGE_UP, EDGE, network->counts[EDGE], all & ~down);
	forward_layer(&run, AGGREGATION_UP, AGGREGATION, network->counts[AGGREGATION], all & ~down);
	forward_layer(&run, CORE_DOWN, CORE, network->counts[CORE],
		      first_ports(network->shape.pods));
	forward_layer(&run, AGGREGATION_DOWN, AGGREGATION, measured, down);
	use_role(&run, EDGE_DOWN);
	for (size_t edge = 0; edge < measured; edge++)
		serve_hosts(&run, edge);
	return run.delivery;
}
