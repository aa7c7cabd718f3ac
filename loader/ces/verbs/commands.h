// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs of `ces`. */
#pragma once

#include "loader/base/args/command.h"

extern const struct command ces_attach_command, ces_detach_command, ces_add_command,
	ces_del_command, ces_show_command, ces_replay_command, ces_simulate_command;
