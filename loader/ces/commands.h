// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs of `ces`, and its parts of the config file and the metrics. */
#pragma once

#include "loader/base/args/command.h"
#include "loader/frame/config/section.h"
#include "loader/frame/metrics/source.h"

extern const struct command ces_attach_command, ces_detach_command, ces_add_command,
	ces_del_command, ces_show_command, ces_replay_command, ces_simulate_command;

extern const struct config_section ces_config;
extern const struct metrics_source ces_metrics;
