// SPDX-License-Identifier: GPL-2.0-or-later
/* Circuit emulation as the program sees it. */
#pragma once

#include "loader/frame/feature.h"

extern const struct feature ces_feature;

extern const struct config_section ces_config;
extern const struct metrics_source ces_metrics;
