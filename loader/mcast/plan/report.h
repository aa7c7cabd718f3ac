// SPDX-License-Identifier: GPL-2.0-or-later
/* What `mcast plan` prints. */
#pragma once

#include "loader/optimize/planner.h"

int plan_report(const struct plan_request *request, const struct planned *planned);

/* CSV with each group's class and hashes, in the order of the input. */
int plan_write_assignments(const char *path, const struct plan_request *request,
			   const struct planned *planned);
