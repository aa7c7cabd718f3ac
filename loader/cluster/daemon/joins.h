// SPDX-License-Identifier: GPL-2.0-or-later
/* Publishes what this node's guests have joined, as the multicast switch knows it. */
#pragma once

#include "loader/cluster/directory/directory.h"
#include "loader/kernel/instance.h"

struct joins *joins_open(struct directory *directory);
void joins_close(struct joins *joins);

/* After ports or settings may have changed, or another command may have joined. */
int joins_follow(struct joins *joins, struct instance *instance,
		 const struct cluster_settings *settings);
