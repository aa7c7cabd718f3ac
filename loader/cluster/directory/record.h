// SPDX-License-Identifier: GPL-2.0-or-later
/* What a node says of itself. It travels as JSON, and a reader skips the keys that it lacks. */
#pragma once

#include "include/cluster/cluster.h"
#include "loader/base/address.h"
#include "loader/cluster/directory/summary.h"

#define RECORD_MAX_BYTES 32768

struct record_network {
	uint32_t vni;
	struct ip_prefix
		subnets[2]; /* its bridge's, for IPv4 and IPv6; of length 0 if it has none */
};

struct node_record {
	struct edition edition; /* the token is new at each attach, and 0 until a record has come */
	char name[CLUSTER_NAME_SIZE];
	uint32_t number;
	uint64_t since;	 /* of two nodes that claim one number, the earlier keeps it */
	uint64_t shards; /* a bit for each that is not empty */
	uint32_t network_count;
	struct record_network networks[CLUSTER_MAX_NETWORKS];
};

GBytes *record_encode(const struct node_record *record);
/* Silent: false for bytes that are no record. */
bool record_decode(const uint8_t *bytes, size_t size, struct node_record *record);

/* NULL if the node does not have that network. */
const struct record_network *record_network(const struct node_record *record, uint32_t vni);
/* A subnet of `a` that overlaps one of `b` in the same network, or NULL. */
const struct ip_prefix *record_shared_subnet(const struct node_record *a,
					     const struct node_record *b);
