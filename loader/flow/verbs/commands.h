// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "loader/base/args/command.h"

extern const struct command flow_attach_command, flow_detach_command, flow_show_command,
	flow_top_command, flow_read_command;

extern const struct config_section flow_config;
extern const struct metrics_source flow_metrics;
extern const struct service flow_service;
