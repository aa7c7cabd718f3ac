// SPDX-License-Identifier: GPL-2.0-or-later
/* The metrics that are read from the kernel: the frame's own, and every attached engine's. */
#pragma once

#include "loader/frame/metrics/exposition.h"

int metrics_collect(struct metrics *metrics);
