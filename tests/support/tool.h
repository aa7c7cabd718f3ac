// SPDX-License-Identifier: GPL-2.0-or-later
/* What the test tools and benchmarks share. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "loader/base/args/command.h"

/* A main() for a tool with this command tree. */
int tool_main(const struct command *root, int argc, char **argv);

/* Turns SIGTERM, SIGINT and the passing of `limit_ns` into tool_stopped(). */
void tool_stop_after(uint64_t limit_ns);
bool tool_stopped(void);

/* Tells lab.bash's spawn_ready that the tool is listening. */
void tool_ready(void);

uint64_t monotonic_ns(void);
void sleep_until(uint64_t ns);
