// SPDX-License-Identifier: GPL-2.0-or-later
/* The program's own commands. Each is defined beside the code that serves it. */
#pragma once

#include "loader/base/args/command.h"

extern const struct command status_command, reload_command;
extern const struct command apply_command, showconf_command, daemon_command, metrics_command;
extern const struct command doctor_command, prune_command;
