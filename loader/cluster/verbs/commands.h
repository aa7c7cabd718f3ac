// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs of `cluster`. */
#pragma once

#include "loader/base/args/command.h"

extern const struct command cluster_attach_command, cluster_detach_command, cluster_show_command,
	cluster_query_command, cluster_simulate_command;
