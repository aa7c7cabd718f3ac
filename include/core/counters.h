// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Counters are declared once, as a list of X(name, help). The list makes both the struct that the
 * data path counts in and the names that `show` and the metrics print.
 */
#pragma once

#include "include/core/base.h"

#define COUNTER_FIELD(name, help) __u64 name;
#define COUNTER_INFO(name, help) { #name, help },

/* A table of these ends with {}. */
struct counter_info {
	const char *name;
	const char *help;
};
