// SPDX-License-Identifier: GPL-2.0-or-later
/* The queueing behind the verdict: our own HTB for a port with a rate, else the user's qdisc. */
#pragma once

#include "include/ces/ces.h"
#include "loader/kernel/ports.h"

/* Fails if shaping the interface would replace a qdisc that the user made. */
int ces_queue_check_free(const struct link *link);

/* Makes and removes our qdiscs, and chooses each port's skb priority. */
int ces_queue_follow(struct instance *instance, const GArray *links);
int ces_queue_release(struct instance *instance);

/* Adds "qdisc" and "priority_acts" for a port that is present. `warn` says why it does not act. */
int ces_queue_describe(const struct port *port, const struct ces_port *state, bool warn,
		       json_t *object);
