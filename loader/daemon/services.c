// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/daemon/service.h"

#include "loader/cli/log.h"

int service_work(enum engine_id engine, enum access access,
		 int (*work)(struct instance *instance, void *context), void *context)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(access, &instance));
	return instance_runs(instance, engine) ? work(instance, context) : FAILED;
}
