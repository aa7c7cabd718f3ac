// SPDX-License-Identifier: GPL-2.0-or-later
/* What the switch tells Prometheus. */
#pragma once

#include "loader/frame/metrics/source.h"

extern const struct metrics_source mcast_metrics;
