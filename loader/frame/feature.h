// SPDX-License-Identifier: GPL-2.0-or-later
/* All that a feature offers the program. Any part may be NULL. */
#pragma once

#include <jansson.h>

#include "loader/base/args/command.h"
#include "loader/frame/config/section.h"
#include "loader/frame/metrics/source.h"
#include "loader/frame/service/service.h"

struct feature {
	const struct command *command;
	/* What it runs in the data path. The parts below count only while that has a port. */
	const struct engine *engine;
	/* Adds a few headline values for `status`. */
	int (*summarize)(struct instance *instance, json_t *summary);
	const struct config_section *config;
	const struct metrics_source *metrics;
	const struct service *service; /* its work in the daemon */
};
