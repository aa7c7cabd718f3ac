// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/commit.h"

#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/mcast/switch/pool.h"
#include "loader/mcast/switch/rebuild.h"

/* The ports go first, as the kernel may refuse them; the old filters serve them in the meantime. */
static int commit_ports(struct mcast_switch *sw)
{
	struct mcast_port_setup *pinned = pins_array(&sw->instance->pins, "mcast_setup");
	g_autofree struct mcast_port_setup *before = g_memdup2(pinned, sizeof(sw->setup));

	if (!pinned)
		return FAILED;
	memcpy(pinned, sw->setup, sizeof(sw->setup));
	if (instance_commit(sw->instance) == 0)
		return 0;
	memcpy(pinned, before, sizeof(sw->setup));
	instance_commit(sw->instance);
	return FAILED;
}

int mcast_commit(struct mcast_switch *sw)
{
	bool is_first = !sw->ledger;

	mcast_design_finish(&sw->design);
	if (is_first)
		TRY(mcast_rebuild(sw));
	TRY(commit_ports(sw));
	if (!mcast_slots(sw))
		return 0;

	if (mcast_needs_rebuild(sw))
		TRY(mcast_rebuild(sw));
	TRY(instance_set_params(sw->instance, ENGINE_MCAST, &sw->params, sizeof(sw->params)));
	TRY(instance_commit(sw->instance));
	return mcast_pool_refill(sw);
}
