// SPDX-License-Identifier: GPL-2.0-or-later
/* An interface's queueing disciplines: reading them, and building a tree of HTB classes. */
#pragma once

#include <glib.h>
#include <linux/pkt_sched.h>
#include <stdbool.h>
#include <stdint.h>

struct qdisc {
	char kind[16];
	uint32_t handle; /* 0 for one that the kernel put there by default */
	uint32_t parent;
	bool has_filters;

	bool has_priomap;
	uint8_t priomap[TC_PRIO_MAX + 1]; /* from skb priority to band */
	uint32_t bands;			  /* or cake's tins */
	uint32_t default_class;		  /* of htb and hfsc */
	uint32_t mark_mask;		  /* of cake */
};

struct qdisc_class {
	uint32_t handle, parent;
};

/* The egress side of one interface. It is empty if the interface was never up. */
struct qdisc_tree {
	GArray *qdiscs, *classes;
};

void qdisc_tree_free(struct qdisc_tree *tree);

typedef struct qdisc_tree QdiscTree;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(QdiscTree, qdisc_tree_free)

struct qdisc_tree *qdisc_tree_new(void);
/* NULL after saying why. */
struct qdisc_tree *qdisc_tree_read(uint32_t ifindex);
/* The qdisc under a class, or under TC_H_ROOT; or NULL. */
const struct qdisc *qdisc_under(const struct qdisc_tree *tree, uint32_t parent);

struct htb_class {
	uint32_t handle, parent;
	uint64_t rate, ceiling; /* in bytes a second */
	uint32_t burst;		/* in bytes */
	uint32_t priority;	/* 0 goes first */
};

/* These are silent, as netlink_send() is. Adding the root fails if a user's qdisc is there. */
int qdisc_add_htb_root(uint32_t ifindex, uint32_t handle, uint32_t default_class);
int qdisc_set_htb_class(uint32_t ifindex, const struct htb_class *class);
/* `limit` is in packets, for a pfifo; 0 passes no options. */
int qdisc_set_leaf(uint32_t ifindex, uint32_t parent, const char *kind, uint32_t limit);
/* A tbf that delays nothing, and splits GSO packets above `longest` bytes. It drops other such. */
int qdisc_set_splitter(uint32_t ifindex, uint32_t parent, uint32_t handle, uint32_t longest);
/* The kernel puts its default back. */
int qdisc_delete_root(uint32_t ifindex, uint32_t handle);
