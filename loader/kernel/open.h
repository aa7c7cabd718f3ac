// SPDX-License-Identifier: GPL-2.0-or-later
/* Opening an instance: made if it is new, migrated if it is old, repaired if its writer died. */
#pragma once

#include "loader/kernel/instance.h"

/* Where nothing is attached this succeeds and gives NULL, except under ACCESS_CREATE. */
int instance_open(enum access access, struct instance **instance);
/* Fails, saying how to attach, unless the engine has a port. */
int instance_open_engine(enum engine_id engine, enum access access, struct instance **instance);
