// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs of `route`, and its parts in the configuration file and the metrics. */
#pragma once

#include "loader/base/args/command.h"

extern const struct command route_plan_command, route_simulate_command;
extern const struct command route_attach_command, route_detach_command;
extern const struct command route_add_command, route_del_command, route_show_command;

extern const struct config_section route_config;
extern const struct metrics_source route_metrics;
