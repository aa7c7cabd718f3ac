// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs of `mcast`. */
#pragma once

#include "loader/base/args/command.h"

extern const struct command mcast_attach_command, mcast_detach_command, mcast_follow_command,
	mcast_unfollow_command;
extern const struct command mcast_join_command, mcast_leave_command;
extern const struct command mcast_load_command, mcast_dump_command;
extern const struct command mcast_query_command, mcast_show_command;
extern const struct command mcast_plan_command, mcast_alloc_command;
extern const struct command mcast_tune_command, mcast_simulate_command;
