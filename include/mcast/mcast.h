// SPDX-License-Identifier: GPL-2.0-or-later
/* The multicast switch as the data path sees it, apart from its filters. */
#pragma once

#include "include/mcast/filter.h"

#define MCAST_MAX_HOST_GROUPS 4096
#define MCAST_MAX_EXCLUSIONS 8192
#define MCAST_MAX_PREFIXES 1024

struct mcast_params {
	__u64 seed;
	struct mcast_shape shape;
	__u32 uniform_hashes; /* k, if it is the same for all classes and ports; else 0 */
	__u32 correction_buckets;
	bool has_prefixes; /* if not, every group is of class 0 */
	bool snooping;
	bool wide;	  /* there are slots past the first bank, or have been */
	bool rights;	  /* some port's are limited */
	bool early_joins; /* the maps of bpf/mcast/early.h are there */
	__u8 unused[3];
};
ASSERT_SIZE(struct mcast_params, 40);

struct mcast_prefix_key {
	__u32 length;
	__u8 address[16];
};

struct mcast_state {
	struct port_set ports;
	__u32 host_groups;
	bool vlans_in_use;
	__u8 unused[3];
	struct port_set routers; /* get every group */
	struct port_set left;	 /* their bridge decides what they get */

	/* The loader's own. */
	struct port_set learnt_routers;
	struct port_set bridge_routers; /* as their bridges have it */
	struct port_set never_routers;
	__u64 surroundings, permanent; /* digests of what the ports were wired by */
};
ASSERT_SIZE(struct mcast_state, 792);

/* Where the frames that come in by one port may go. loader/mcast/policy/ has the reasons. */
struct mcast_ingress {
	__u32 bridge;	 /* its ifindex, or 0 */
	__u16 pvid;	 /* the VLAN of untagged frames */
	__u16 host_pvid; /* the VLAN that the host takes untagged, on the bridge */

	bool blocked;	   /* by STP, or as its bridge is down or no longer has it */
	bool bridge_sends; /* the bridge copies its frames */
	bool bridge_sees;  /* the bridge gets them after us, for ports that we do not serve */
	bool bridge_learns;
	bool bridge_serves_host;
	bool host_wants_all;
	bool hairpin;
	bool filtered; /* its VLANs are its bridge's to say */

	bool opaque;	  /* nothing from it or to it is pruned */
	bool was_bridged; /* since it was last attached */
	__u8 unused[6];
	struct port_set reach; /* after the loop rule, STP, isolation and the borders of bridges */
};
ASSERT_SIZE(struct mcast_ingress, 152);

/* The senders that the bridges have heard of lately: two in each bucket. */
#define MCAST_SENDER_BUCKETS 2048

struct mcast_senders {
	__u32 newer, older;
};

/* For TC egress: where the frame that a bridge is copying on this CPU may go. */
struct mcast_pruning {
	__u64 frame; /* a hash; 0 for none */
	struct port_set slots;
};

/* One bank's ports in one VLAN. */
#define MCAST_VLAN_AT(bank, vlan) ((bank)*VLAN_COUNT + (vlan))

struct mcast_vlan {
	__u64 carriers;
	__u64 untagged; /* the carriers that send it without a tag */
	__u64 joined;	/* the ports with a member in it; no false positive reaches another */
};
ASSERT_SIZE(struct mcast_vlan, 24);

/* One data packet in 2^MCAST_SAMPLE_SHIFT is counted for its group, among the groups seen last. */
#define MCAST_SAMPLE_SHIFT 6
#define MCAST_SAMPLED_GROUPS 2048

struct mcast_traffic {
	__u64 packets;
	__u64 bytes;
	__u64 slots; /* the set that its devmap would need, of the first bank */
};
ASSERT_SIZE(struct mcast_traffic, 24);

#define MCAST_COUNTERS(X)                                                              \
	X(rx_packets, "Multicast frames received")                                     \
	X(rx_bytes, "Bytes of those frames")                                           \
	X(xdp_packets, "Frames forwarded in XDP")                                      \
	X(flooded_packets, "Link-local, non-IP and IGMP or MLD frames")                \
	X(host_packets, "Frames handed to the host")                                   \
	X(drop_no_members, "Frames for a group that no other port wants")              \
	X(drop_truncated, "Frames with a header that is cut off or malformed")         \
	X(drop_vlan, "Frames of a VLAN that the port does not carry")                  \
	X(drop_blocked, "Frames left to the bridge because the port does not forward") \
	X(drop_retag_failed, "Frames whose VLAN tag could not be added or removed")    \
	X(drop_host_failed, "Copies that the host did not take")                       \
	X(bridged_packets, "Data frames that the bridge was given too, or alone")      \
	X(pruned_packets, "The bridge's copies that this port was spared")

struct mcast_counters {
	MCAST_COUNTERS(COUNTER_FIELD)
};
