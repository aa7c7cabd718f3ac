// SPDX-License-Identifier: GPL-2.0-or-later
/* The work of `route` in the daemon: watching cables, and keeping plans true to them and to joins.
 */
#pragma once

#include "loader/frame/service/service.h"
#include "loader/route/service/audience.h"

extern const struct service route_service;

/* It is kept, and may be set whether or not the service runs. With NULL, streams stay as they are.
 */
void route_set_audience(const struct audience *audience);
/* `may_differ` picks the channels whose nodes may have changed. NULL is all, and the nodes too. */
void route_audience_changed(bool (*may_differ)(const struct route_channel *channel, void *context),
			    void *context);
