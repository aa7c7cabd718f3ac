// SPDX-License-Identifier: GPL-2.0-or-later
/* What an operator is told of the snooper's state. */
#pragma once

#include "loader/frame/metrics/source.h"
#include "loader/snoop/outlets.h"

/* These log what changed since the last call. `full` keeps the slots that were at their limit. */
void news_of_full_ports(const struct snooper *snooper, const struct outlets *outlets,
			struct port_set *full);
void news_of_elections(struct snooper *snooper);

void news_collect(const struct snooper *snooper, struct metrics *metrics);
