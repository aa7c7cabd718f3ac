// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps the ports, the services and the metrics server in step with whatever has changed. */
#pragma once

#include "loader/frame/metrics/source.h"
#include "loader/program/config/file.h"

/*
 * Puts this build's programs in place and starts what is due. Fails only if the instance cannot be
 * opened; whatever else fails is tried again later. `collect` fills a scrape.
 */
int upkeep_start(int (*collect)(struct metrics *metrics));
void upkeep_stop(void);

/* Takes over a file that has been applied, for the daemon's own sections. */
void upkeep_set_config(struct config *config);

/* Does at once what those below only ask for. */
void upkeep_now(void);
/* These are the callbacks of watch.h. */
void upkeep_after_links(void);
void upkeep_after_filters(uint32_t ifindex);
void upkeep_after_folder(void);
void upkeep_after_lock(void);
