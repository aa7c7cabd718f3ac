// SPDX-License-Identifier: GPL-2.0-or-later
/* An intent worked out and checked, with nothing changed yet. */
#pragma once

#include "loader/route/node/intent.h"

struct setup {
	struct intent intent; /* a shallow copy, but for `former_switches` */
	struct topology *topology;
	uint32_t node;
	GArray *links;
	char **hosts;	   /* as named or guessed */
	const char *local; /* likewise; may be NULL */
	GArray *plans;	   /* in the order of the groups */
};

/*
 * `before` is what the node runs now; it and the instance may be NULL. It deals out the lanes of
 * the groups. The setup must be cleared even if this fails.
 */
int setup_prepare(struct instance *instance, struct setup *setup, const struct intent *intent,
		  const struct intent *before);
void setup_clear(struct setup *setup);

typedef struct setup Setup;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Setup, setup_clear)

static inline const struct node *setup_node(const struct setup *setup)
{
	return &setup->topology->nodes[setup->node];
}

/* Of the longest header that the node's own groups use, or else of the usual one. */
uint32_t setup_header_size(const struct setup *setup);
