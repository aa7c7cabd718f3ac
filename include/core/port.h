// SPDX-License-Identifier: GPL-2.0-or-later
/* The interfaces that engines are attached to, and the table by which frames are copied to them. */
#pragma once

#include "include/core/counters.h"
#include "include/core/engine.h"
#include "include/core/port_set.h"

/* Every slot, and 256 ports that only watch or protect. */
#define PORT_MAX (SLOT_COUNT + 256)
#define PORT_NAME_SIZE 16

enum __attribute__((packed)) port_mode {
	MODE_AUTO,
	MODE_XDP,
	MODE_TC
};

struct port {
	char name[PORT_NAME_SIZE]; /* empty in a free entry */
	__u32 ifindex;		   /* 0 while no interface has the name */
	__u32 mtu;
	__u16 number; /* its index in bp_ports, for as long as it is attached */
	__u16 slot;
	__u8 engines[HOOK_COUNT]; /* as they asked; port_engines_at() says where they run */
	enum port_mode mode;	  /* of the forwarding engines */
	bool no_ethernet;	  /* frames start at the IP header, as on tun */
	bool xdp_receives;	  /* the forwarding engines run in XDP here */
	bool xdp_sends;		  /* a frame that XDP redirects to it arrives */
	bool hides_tags;	  /* VLAN offload keeps tags out of XDP's sight */
	bool owns_allmulti;	  /* we turned all-multicast on, and will turn it off */
	bool owns_promisc;	  /* likewise promiscuous mode */
	bool tc_shared;		  /* others have filters on its TC ingress */
	bool bridged;		  /* it is a port of a bridge */
	bool lent; /* another feature made it a port of mcast; the configuration leaves it be */
	bool wants_promisc; /* flow is to see the frames for other hosts too */
	__u8 unused[2];
	__u32 followed; /* the ifindex of the followed bridge that it came with, and goes with */
};
ASSERT_SIZE(struct port, 48);

/* A guess at the number of the port with a given ifindex, which spares a search or a hash. */
#define PORT_HINTS 2048
/* Where that guess is taken, one of the next few has it. */
#define PORT_HINT_PROBES 16

struct port_hints {
	__u16 number[PORT_HINTS];
};

struct fanout {
	struct port_set present; /* the slots that have an interface */
	__u64 xdp;		 /* those of the first bank that XDP may redirect to */
	__u32 min_mtu;		 /* among them; a longer frame goes to TC, which checks each port */
	__u32 unused;
	struct fanout_slot {
		__u32 ifindex;
		__u32 mtu;
	} slots[SLOT_COUNT];
};
ASSERT_SIZE(struct fanout, 8336);

/* An engine's pool of devmaps, one for each set of ports that XDP can broadcast to. */
#define PORT_SETS_MAX 256

#define SLOT_COUNTERS(X)                                                   \
	X(tx_packets, "Copies sent to the port")                           \
	X(tx_too_big, "Copies dropped because they exceed the port's MTU") \
	X(tx_failed, "Copies that the port, or the memory for them, refused")

struct slot_counters {
	SLOT_COUNTERS(COUNTER_FIELD)
};
