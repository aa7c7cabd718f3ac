// SPDX-License-Identifier: GPL-2.0-or-later
/* Where a node's hosts and applications are, when nobody has said. */
#pragma once

#include <glib.h>

struct surroundings {
	/*
	 * The Ethernet interfaces that could have a host at their far end, but for any that leads
	 * to a default gateway, as that is how switches are managed.
	 */
	char **hosts;
	/* Where a socket that names no interface joins and sends; or NULL. It is one of `links`. */
	const char *local;
};

int surroundings_read(const GArray *links, struct surroundings *found);
void surroundings_clear(struct surroundings *found);

typedef struct surroundings Surroundings;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Surroundings, surroundings_clear)
