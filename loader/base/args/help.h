// SPDX-License-Identifier: GPL-2.0-or-later
/* Help text, written from the command tables. */
#pragma once

#include <stdio.h>

#include "loader/base/args/command.h"

/* `path` is the command as it is typed, such as "bloomplane mcast join". */
void help_print(FILE *out, const struct command *command, const char *path);
