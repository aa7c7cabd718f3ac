// SPDX-License-Identifier: GPL-2.0-or-later
/* The engines, and the hooks that they run on. Both numbers are pinned: add at the end. */
#pragma once

enum engine_id {
	ENGINE_MCAST,
	ENGINE_ROUTE,
	ENGINE_CES,
	ENGINE_FLOW,
	ENGINE_CLUSTER,
	ENGINE_COUNT
};
enum hook {
	HOOK_XDP,
	HOOK_INGRESS,
	HOOK_EGRESS,
	HOOK_COUNT
};

#define ENGINE_BIT(id) (1U << (id))
#define FORWARDING_ENGINES (ENGINE_BIT(ENGINE_MCAST) | ENGINE_BIT(ENGINE_ROUTE))
