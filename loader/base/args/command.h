// SPDX-License-Identifier: GPL-2.0-or-later
/* The command tree: from a command line to the function that serves it, or to its help. */
#pragma once

#include <limits.h>

#include "loader/base/args/setting.h"

#define ANY_NUMBER INT_MAX

/* Either an object, which has `verbs`, or a leaf, which has `run`. */
struct command {
	const char *name;
	const char *summary;		    /* one line, starting with a lower-case verb */
	const char *details;		    /* optional paragraphs for the help */
	const struct command *const *verbs; /* ends with NULL */

	const char *arguments; /* as the help shows them, such as "GROUP IFACE..." */
	int min_arguments, max_arguments;
	const struct setting *flags;
	int (*run)(char **arguments); /* without the flags; ends with NULL */
};

struct invocation {
	const struct command *command; /* NULL when help was asked for, and has been printed */
	int argc;
	char **argv;
};

/* Finds the command, assigns its flags and the global ones, and gathers its arguments in argv. */
int command_parse(const struct command *root, int argc, char **argv, struct invocation *call);
