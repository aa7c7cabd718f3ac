// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/engine.h"

const struct engine *const engines[ENGINE_COUNT] = {
	[ENGINE_MCAST] = &mcast_engine,
	[ENGINE_ROUTE] = &route_engine,
	[ENGINE_CES] = &ces_engine,
	[ENGINE_FLOW] = &flow_engine,
};
