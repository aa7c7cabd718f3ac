// SPDX-License-Identifier: GPL-2.0-or-later
/* What a route's take() writes its plan to, for one spell of work under the lock. */
#pragma once

#include "loader/route/node/groups.h"

struct desk {
	struct instance *instance;
	struct group_maps groups;
	const struct map *streams, *shared;
	struct route_live *live;
};
