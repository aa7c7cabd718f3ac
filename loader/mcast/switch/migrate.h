// SPDX-License-Identifier: GPL-2.0-or-later
/* The switch's pins, brought from layout 1. */
#pragma once

#include "loader/kernel/instance.h"

int mcast_migrate(struct instance *instance);
