// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps of pin layout 1, which knew only strict slots and kept a port under its number. */
#pragma once

#include "loader/kernel/ports.h"

/* Converts the settings and the counts. The repair that follows lays out the filters. */
int ces_migrate(struct instance *instance);
