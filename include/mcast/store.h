// SPDX-License-Identifier: GPL-2.0-or-later
/* The switch's slow memory: pinned maps that only the loader reads. */
#pragma once

#include "include/mcast/mcast.h"

#define MCAST_MAX_GROUPS (1U << 24)

enum __attribute__((packed)) mcast_origin {
	ORIGIN_STATIC,
	ORIGIN_LEARNT,
	ORIGIN_BRIDGE,	 /* a permanent entry of the port's bridge */
	ORIGIN_EXCLUDED, /* no member: the port has learnt the group, but not from this source */
	ORIGIN_COUNT
};
enum __attribute__((packed)) mcast_role {
	ROLE_DOWN,
	ROLE_UP,
	ROLE_COUNT
};

/*
 * The truth, from which all else about members follows: a cell for each channel, bank and origin
 * that has a port. The host is the first slot of the bank after the last. An IPv4 group from any
 * source takes a short cell. loader/mcast/filter/cells.h describes the tables.
 */
struct mcast_short_cell {
	__u8 group[4];
	__u16 vlan;
	__u8 bank;
	enum mcast_origin origin;
	__u64 slots;
};
ASSERT_SIZE(struct mcast_short_cell, 16);

struct mcast_long_cell {
	union ip_address group, source;
	__u32 in_use;
	__u16 vlan;
	__u8 bank;
	enum mcast_origin origin;
	__u64 slots;
};
ASSERT_SIZE(struct mcast_long_cell, 48);

/* A count that is 0 for most keys. */
struct mcast_tally_cell {
	__u32 row;
	__u16 column;
	enum __attribute__((packed)) mcast_tally {
		TALLY_BIT = 1, /* the members that need a bit of the filters, past the second */
		TALLY_VLAN,    /* a slot's (column) memberships in a VLAN (row) */
		TALLY_MARK,    /* the memberships and exclusions behind a mark (row) */
	} kind;
	__u8 unused;
	__u64 count;
};
ASSERT_SIZE(struct mcast_tally_cell, 16);

enum __attribute__((packed)) mcast_firewall {
	FIREWALL_RESPECT,
	FIREWALL_BYPASS
};

/* What the user asked of a port. All zeros are the defaults. */
struct mcast_port_setup {
	__u32 limit; /* of learnt groups; 0 for the snooping default */
	__u16 pvid;  /* the VLAN of its untagged frames */
	enum mcast_role role;
	bool router;
	bool fast_leave;
	bool lists_vlans; /* if not, it carries them all */
	enum mcast_firewall firewall;
	__u8 unused[5];
	__u64 vlans[VLAN_COUNT / 64];
};
ASSERT_SIZE(struct mcast_port_setup, 528);

enum __attribute__((packed)) mcast_basis {
	BASIS_GROUPS, /* the bits follow from `groups` and the number of ports */
	BASIS_BITS,   /* the user gave them */
	BASIS_PLAN,
	BASIS_TUNED,
};

struct mcast_design_class {
	__u8 role_hashes[ROLE_COUNT];
	__u8 unused[2];
	__u32 largest_group;	      /* from a plan: the largest group size that belongs here */
	__u8 port_hashes[BANK_SLOTS]; /* 0 leaves a port to its role */
};

struct mcast_design_prefix {
	union ip_address address;
	__u8 length; /* of all 128 bits */
	__u8 class;
	__u16 run_end;	 /* set by mcast_design_finish(): where those of this length end */
	__u32 allocated; /* how far `mcast alloc` has got */
};

/* The size of the filters, and each group's k. Class 0 takes the groups that match no prefix. */
struct mcast_design {
	__u32 bits;
	__u32 groups;	   /* that it was made for; 0 if that is not known */
	__u32 leakage_ppm; /* that it was made for */
	__u32 class_count;
	__u32 prefix_count;
	enum mcast_basis basis;
	__u8 unused[3];
	char plan[256]; /* the file that it came from */
	struct mcast_design_class classes[MCAST_MAX_CLASSES];
	struct mcast_design_prefix prefixes[MCAST_MAX_PREFIXES];
};
ASSERT_SIZE(struct mcast_design, 29464);

/* Running totals over the truth. */
struct mcast_ledger {
	__u64 changes; /* rises with every change to the truth, and with every rebuild */
	__u32 groups;  /* each source of a group counts as one more */
	__u32 members[SLOT_COUNT];
	__u32 learnt[SLOT_COUNT]; /* exclusions too */
	/* These two count what is in the filters, and so not the corrected groups. */
	__u32 class_groups[MCAST_MAX_CLASSES];
	__u32 class_members[MCAST_MAX_CLASSES][BANK_SLOTS]; /* but for folded slots */
};
