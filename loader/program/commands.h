// SPDX-License-Identifier: GPL-2.0-or-later
/* The top-level commands. Each is defined beside the code that serves it. */
#pragma once

#include "loader/base/args/command.h"

extern const struct command mcast_command, route_command, ces_command, flow_command, size_command;
extern const struct command status_command, reload_command;
extern const struct command apply_command, showconf_command, daemon_command, metrics_command;
extern const struct command doctor_command, prune_command;
