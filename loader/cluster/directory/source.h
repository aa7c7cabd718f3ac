// SPDX-License-Identifier: GPL-2.0-or-later
/* Where a directory's news comes from, and where this node's goes. It runs in the daemon's loop. */
#pragma once

#include "loader/cluster/directory/directory.h"

struct directory_source {
	/* Both arguments outlive the state. NULL after saying why not. */
	void *(*open)(struct directory *directory, const struct cluster_settings *settings);
	void (*close)(void *state);
	/* What is wrong just now, or NULL. */
	const char *(*trouble)(const void *state);
};
