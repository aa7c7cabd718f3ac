// SPDX-License-Identifier: GPL-2.0-or-later
/* What a user's own qdisc makes of our verdict. These functions are pure. */
#pragma once

#include "include/ces/ces.h"
#include "loader/kernel/qdisc.h"

/* The skb priority to give on-time packets, or 0 to leave it alone. */
uint32_t ces_steering_priority(const struct qdisc_tree *tree, const struct ces_setup *setup);

/* The qdisc that would treat them like any other packet, or NULL if the verdict acts. */
const struct qdisc *ces_steering_obstacle(const struct qdisc_tree *tree,
					  const struct ces_setup *setup);

/* What to do about that qdisc. */
const char *ces_steering_remedy(const struct qdisc *obstacle);
