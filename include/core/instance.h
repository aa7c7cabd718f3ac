// SPDX-License-Identifier: GPL-2.0-or-later
/* The header of one network namespace's pinned state. */
#pragma once

#include "include/core/base.h"

/* Raised, with a migration, whenever a pinned map changes its shape or its meaning. */
#define LAYOUT_VERSION 2

/* What a command was at when it died, if it did. */
enum instance_change {
	CHANGE_NONE,
	CHANGE_EDITING,
	CHANGE_MIGRATING, /* some pins may still be of layout 1 */
};

struct instance_header {
	__u32 layout_version; /* stays first in every layout */
	enum instance_change changing;
	__u64 writes; /* openings for writing, by which the daemon sees the work of others */
	__u64 seed;
	__u64 build; /* a hash of the BPF object that the pinned programs came from */
};
ASSERT_SIZE(struct instance_header, 32);
