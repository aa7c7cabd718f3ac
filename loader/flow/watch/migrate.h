// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's maps, from layout 1. Its counters and its queue stay in place, and lose nothing. */
#pragma once

#include "loader/kernel/instance.h"

int flow_migrate(struct instance *instance);
