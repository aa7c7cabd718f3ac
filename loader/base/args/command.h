// SPDX-License-Identifier: GPL-2.0-or-later
/* The command tree: objects, their verbs and their flags. */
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
