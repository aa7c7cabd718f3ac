// SPDX-License-Identifier: GPL-2.0-or-later
/* A cluster node's pinned state. */
#pragma once

#include "include/cluster/filter.h"
#include "include/cluster/tree.h"
#include "include/core/counters.h"

#define CLUSTER_MAX_NETWORKS 64
#define CLUSTER_NAME_SIZE 64
/* The longest IP packet that crosses. */
#define CLUSTER_MAX_MTU 9216

enum node_state {
	NODE_UNHEARD, /* it has not answered a probe yet */
	NODE_UP,
	NODE_SILENT, /* it has missed some: it still gets its copies, but relays none */
	NODE_DOWN,
	NODE_LEFT,
	NODE_STATES
};

/* Another node, at the index of its number. The daemon writes all but what the data path counts. */
struct cluster_peer {
	union ip_address address;
	__be64 token;
	__u64 since;
	char name[CLUSTER_NAME_SIZE];
	__u32 joins;
	__u8 state; /* enum node_state */
	bool shares_subnet;
	bool relaying;	  /* the data path has given it a list since the daemon last looked */
	bool unreachable; /* as in struct cluster_node */
	__u32 answers[LANE_COUNT];
};
ASSERT_SIZE(struct cluster_peer, 120);

struct cluster_network {
	__u32 vni;
	__u32 ifindex;	       /* of the uplink's inner end; 0 in a free entry */
	struct node_set nodes; /* that have this network; no false positive reaches another */
};

struct cluster_state {
	union ip_address address;
	__be64 token;
	__u64 seed;
	__u64 since;  /* when it claimed its number, in Unix microseconds */
	__u64 stamp;  /* counts what it has published */
	__u32 number; /* NO_NODE until the daemon has claimed one */
	__u32 tunnel; /* its ifindex */
	__u32 mtu;    /* of the network between the nodes */
	__u32 fanout;
	__u32 fabric; /* the ifindex that takes frames in the tunnel's place, or 0 */
	__u32 served; /* when a daemon last looked, in seconds since the boot */
	struct cluster_view view;
	struct cluster_network networks[CLUSTER_MAX_NETWORKS];
};
ASSERT_SIZE(struct cluster_state, 9160);

/* IP, UDP, VXLAN and the inner Ethernet header. */
INLINE __u32 cluster_overhead(const union ip_address *node)
{
	return (address_is_ipv4(node) ? 20 : 40) + 8 + 8 + 14;
}

enum cluster_transport_id {
	TRANSPORT_VXLAN,
	TRANSPORT_ROUTE,
	TRANSPORT_COUNT
};

#define CLUSTER_PATH_SIZE 256

/* What `cluster attach` was told. No program reads it. A text that was not given is empty. */
struct cluster_settings {
	union ip_address address;
	__u32 port, fanout;
	__u32 mtu;	 /* 0 follows the interface that has the address */
	__u32 transport; /* enum cluster_transport_id */
	char name[CLUSTER_NAME_SIZE];
	char peers[16384], etcd[2048]; /* joined with commas */
	char key_file[CLUSTER_PATH_SIZE];
	char etcd_prefix[CLUSTER_PATH_SIZE];
	char etcd_ca[CLUSTER_PATH_SIZE], etcd_cert[CLUSTER_PATH_SIZE], etcd_key[CLUSTER_PATH_SIZE];
	__u32 network_count, unused;
	struct cluster_network_setting {
		__u32 vni;
		char bridge[16];	  /* empty for the mcast ports that are in no bridge */
	} networks[CLUSTER_MAX_NETWORKS]; /* by rising VNI */
};
ASSERT_SIZE(struct cluster_settings, 21096);

/* What only the daemon knows, left for `cluster show` and `doctor`. */
struct cluster_report {
	char json[65536];
};

#define CLUSTER_COUNTERS(X)                                                                  \
	X(sent_packets, "Frames of local guests that went to other nodes")                   \
	X(sent_copies, "Tunnel packets that carried them")                                   \
	X(received_packets, "Tunnel packets taken from other nodes")                         \
	X(delivered_packets, "Those handed to a local bridge")                               \
	X(relayed_copies, "Tunnel packets passed on for other nodes")                        \
	X(returned_copies, "Copies sent back to their origin, for a node out of reach")      \
	X(split_packets, "Packets cut into IP fragments to fit the tunnel")                  \
	X(kept_local, "Frames of a kind that does not cross")                                \
	X(drop_no_members, "Frames for a group that no other node wants")                    \
	X(drop_too_big, "Packets too long for the tunnel that could not be cut")             \
	X(drop_stranger, "Tunnel packets from an unknown node, or without this one's token") \
	X(drop_malformed, "Tunnel packets with a bad trailer or a frame that may not cross") \
	X(drop_misaddressed, "Tunnel packets for a number or network that is not here")      \
	X(drop_unknown_node, "Copies for a node, or for an origin, that is unknown here")    \
	X(drop_failed, "Copies that the tunnel, or the memory for them, refused")

struct cluster_counters {
	CLUSTER_COUNTERS(COUNTER_FIELD)
};
