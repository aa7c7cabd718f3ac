// SPDX-License-Identifier: GPL-2.0-or-later
/* Serves /metrics over HTTP from GLib's default main context. */
#pragma once

#include "loader/frame/metrics/source.h"

/* `where` is as for listen_parse(). NULL after saying why not. */
struct metrics_server *metrics_server_start(const char *where,
					    int (*collect)(struct metrics *metrics));
void metrics_server_stop(struct metrics_server *server);
