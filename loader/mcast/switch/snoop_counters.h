// SPDX-License-Identifier: GPL-2.0-or-later
/* What snooping counts for each port. The counts are pinned, so they outlive a daemon. */
#pragma once

#include "include/mcast/snoop.h"
#include "loader/frame/metrics/source.h"

#define LEARNING_MAP "mcast_learning"

/* Sets a slot's counters in a JSON object; none, if no daemon has snooped yet. */
int snoop_counters_to_json(struct instance *instance, unsigned int slot, json_t *object);
/* The same for every port, as the metrics snooping_*. */
int snoop_counters_collect(struct instance *instance, struct metrics *metrics);
/* For a slot that goes to another port. */
int snoop_counters_zero(struct instance *instance, unsigned int slot);
