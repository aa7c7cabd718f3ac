// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the service of each engine that is attached. */
#pragma once

#include "loader/frame/service/service.h"

/*
 * Starts, refreshes and stops services to match the instance, which is open for writing or NULL.
 * One that fails does not hold up the others.
 */
int services_follow(struct instance *instance);
void services_stop(void);

void services_collect(struct metrics *metrics);
