// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/name.h"

#include "loader/route/node/intent.h"

char *route_node_name(struct instance *instance)
{
	g_auto(Intent) intent = {};

	return intent_load(instance, &intent) < 0 ? NULL : g_steal_pointer(&intent.node);
}
