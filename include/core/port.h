// SPDX-License-Identifier: GPL-2.0-or-later
/* The interfaces that engines are attached to, and the table by which frames are copied to them. */
#pragma once

#include "include/core/counters.h"
#include "include/core/engine.h"

#define PORT_MAX 256
#define PORT_NAME_SIZE 16

/* A port of a forwarding engine also has a slot: its bit in every 64-bit set of ports. */
#define SLOT_MAX 64
#define NO_SLOT 0xff
#define SLOT_BIT(slot) (1ULL << ((slot) & (SLOT_MAX - 1)))

/* Over the slots of a set, lowest first. For the loader: BPF has lowest_slot(). */
#define for_each_slot(slot, set)                                           \
	for (__u64 slot##_rest = (set), (slot);                            \
	     slot##_rest && ((slot) = __builtin_ctzll(slot##_rest), true); \
	     slot##_rest &= slot##_rest - 1)

enum __attribute__((packed)) port_mode {
	MODE_AUTO,
	MODE_XDP,
	MODE_TC
};

struct port {
	char name[PORT_NAME_SIZE]; /* empty in a free entry */
	__u32 ifindex;		   /* 0 while no interface has the name */
	__u32 mtu;
	__u8 number; /* its index in bp_ports, for as long as it is attached */
	__u8 slot;
	__u8 engines[HOOK_COUNT]; /* as they asked; port_engines_at() says where they run */
	enum port_mode mode;	  /* of the forwarding engines */
	bool no_ethernet;	  /* frames start at the IP header, as on tun */
	bool xdp_receives;	  /* the forwarding engines run in XDP here */
	bool xdp_sends;		  /* a frame that XDP redirects to it arrives */
	bool hides_tags;	  /* VLAN offload keeps tags out of XDP's sight */
	bool owns_allmulti;	  /* we turned all-multicast on, and will turn it off */
	__u8 unused[5];
};
ASSERT_SIZE(struct port, 40);

/* A guess at the number of the port with a given ifindex, which spares a search or a hash. */
#define PORT_HINTS 1024

struct port_hints {
	__u8 number[PORT_HINTS];
};

struct fanout {
	__u64 present; /* the slots that have an interface */
	__u64 xdp;     /* those that XDP may redirect to */
	__u32 min_mtu; /* among them; a longer frame goes to TC, which checks each port */
	__u32 unused;
	struct fanout_slot {
		__u32 ifindex;
		__u32 mtu;
	} slots[SLOT_MAX];
};
ASSERT_SIZE(struct fanout, 536);

/* An engine's pool of devmaps, one for each set of ports that XDP can broadcast to. */
#define PORT_SETS_MAX 256

#define SLOT_COUNTERS(X)                                                   \
	X(tx_packets, "Copies sent to the port")                           \
	X(tx_too_big, "Copies dropped because they exceed the port's MTU") \
	X(tx_failed, "Copies that the port, or the memory for them, refused")

struct slot_counters {
	SLOT_COUNTERS(COUNTER_FIELD)
};

/* The lowest slot of a set that is not empty. BPF has no such instruction, so it counts bits. */
INLINE __u32 lowest_slot(__u64 slots)
{
	__u64 below = (slots - 1) & ~slots;

	/* Else clang 19 makes a table lookup of this, and the verifier loses the bound. */
	KEEP_BOUND(below);
	below -= (below >> 1) & 0x5555555555555555ULL;
	below = (below & 0x3333333333333333ULL) + ((below >> 2) & 0x3333333333333333ULL);
	below = (below + (below >> 4)) & 0x0f0f0f0f0f0f0f0fULL;
	return ((below * 0x0101010101010101ULL) >> 56) & (SLOT_MAX - 1);
}
