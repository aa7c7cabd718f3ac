// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the service of each engine that is attached. */
#pragma once

#include "loader/frame/service/service.h"

void services_add(const struct service *service);

/*
 * Starts, refreshes and stops services to match the instance, which is open for writing or NULL.
 * One that fails does not hold up the others.
 */
int services_follow(struct instance *instance);
void services_stop(void);

void services_collect(struct metrics *metrics);

/*
 * From a timer or descriptor of the engine's service: opens the instance, runs `work`, closes it.
 * If others have written meanwhile, refresh() runs first. Fails, without running `work`, if the
 * engine is gone; stop() then follows from the main loop, never from within this call.
 */
int service_work(enum engine_id engine, enum access access,
		 int (*work)(struct instance *instance, void *context), void *context);
