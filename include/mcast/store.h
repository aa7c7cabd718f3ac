// SPDX-License-Identifier: GPL-2.0-or-later
/* The switch's slow memory: pinned maps that only the loader reads. */
#pragma once

#include "include/mcast/mcast.h"

#define MCAST_MAX_GROUPS (1U << 24)

enum mcast_origin {
	ORIGIN_STATIC,
	ORIGIN_LEARNT,
	ORIGIN_COUNT
};
enum __attribute__((packed)) mcast_role {
	ROLE_DOWN,
	ROLE_UP,
	ROLE_COUNT
};

/* The truth about one group. Everything else about members is derived from these. */
struct mcast_members {
	__u64 slots[ORIGIN_COUNT];
	bool host[ORIGIN_COUNT];
	__u8 unused[6];
};
ASSERT_SIZE(struct mcast_members, 24);

/* What the user asked of a port. All zeros are the defaults. */
struct mcast_port_setup {
	__u32 limit; /* of learnt groups; 0 for the snooping default */
	__u16 pvid;  /* the VLAN of its untagged frames */
	enum mcast_role role;
	bool router;
	bool fast_leave;
	bool lists_vlans; /* if not, it carries them all */
	__u8 unused[6];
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
	__u32 largest_group;	    /* from a plan: the largest group size that belongs here */
	__u8 port_hashes[SLOT_MAX]; /* 0 leaves a port to its role */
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
	__u32 groups;
	__u32 lost_counts; /* leaves that met a saturated counter */
	__u32 members[SLOT_MAX];
	__u32 learnt[SLOT_MAX];
	/* These two count what is in the filters, and so not the corrected groups. */
	__u32 class_groups[MCAST_MAX_CLASSES];
	__u32 class_members[MCAST_MAX_CLASSES][SLOT_MAX];
	__u32 vlan_members[VLAN_COUNT][SLOT_MAX];
};

/* The counting filter has a byte for each bit of the filters, in pages of these. */
struct mcast_count_page {
	__u8 counts[4096];
};
