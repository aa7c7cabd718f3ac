// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/commit.h"

#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/mcast/rights/rights.h"
#include "loader/mcast/switch/members.h"
#include "loader/mcast/switch/pool.h"
#include "loader/mcast/switch/rebuild.h"
#include "loader/mcast/switch/tables.h"

/* The ports go first, as the kernel may refuse them; the old filters serve them in the meantime. */
static int commit_ports(struct mcast_switch *sw)
{
	size_t size = sw->slot_room * sizeof(*sw->setup);
	struct mcast_port_setup *pinned = pins_array(&sw->instance->pins, "mcast_setup");
	g_autofree struct mcast_port_setup *before = g_memdup2(pinned, size);

	if (!pinned)
		return FAILED;
	memcpy(pinned, sw->setup, size);
	if (instance_commit(sw->instance) == 0)
		return 0;
	memcpy(pinned, before, size);
	instance_commit(sw->instance);
	return FAILED;
}

static int build_first(struct mcast_switch *sw)
{
	TRY(mcast_table_replace(sw->instance, TABLE_SHORT, 0, NULL));
	TRY(mcast_table_replace(sw->instance, TABLE_LONG, 0, NULL));
	return mcast_rebuild(sw);
}

static int forget_departed(struct mcast_switch *sw)
{
	struct port_set departed = {};

	for_each_slot(slot, port_set_minus(port_set_all(), mcast_slots(sw)))
		if (sw->ledger->members[slot] || sw->ledger->learnt[slot])
			port_set_add(&departed, slot);
	return port_set_is_empty(departed) ? 0 : mcast_forget(sw, departed);
}

int mcast_commit(struct mcast_switch *sw)
{
	struct mcast_params running;

	mcast_design_finish(&sw->design);
	if (!sw->ledger)
		TRY(build_first(sw));
	TRY(commit_ports(sw));
	if (!instance_runs(sw->instance, ENGINE_MCAST))
		return 0;
	TRY(mcast_rights_publish(sw->instance, mcast_slots(sw), &sw->params.rights));
	TRY(forget_departed(sw));
	TRY(instance_get_params(sw->instance, ENGINE_MCAST, &running, sizeof(running)));

	bool rebuilds = mcast_needs_rebuild(sw);

	if (rebuilds)
		TRY(mcast_rebuild(sw));
	if (rebuilds || memcmp(&running, &sw->params, sizeof(running)) != 0) {
		TRY(instance_set_params(sw->instance, ENGINE_MCAST, &sw->params,
					sizeof(sw->params)));
		TRY(instance_commit(sw->instance));
	}
	return mcast_pool_refill(sw);
}
