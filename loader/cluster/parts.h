// SPDX-License-Identifier: GPL-2.0-or-later
/* What the cluster gives the config file, the metrics and `doctor`. */
#pragma once

#include "loader/frame/feature.h"

extern const struct config_section cluster_config;
extern const struct metrics_source cluster_metrics;

/* Appends {"name", "status", "detail"} for each check; none where the cluster is not attached. */
void cluster_doctor(json_t *checks);
