// SPDX-License-Identifier: GPL-2.0-or-later
/* From a command line to the function that serves it, or to its help. */
#pragma once

#include "loader/base/args/command.h"

struct invocation {
	const struct command *command; /* NULL when help was asked for, and has been printed */
	int argc;
	char **argv;
};

/* Finds the command, assigns its flags and the global ones, and gathers its arguments in argv. */
int command_parse(const struct command *root, int argc, char **argv, struct invocation *call);
