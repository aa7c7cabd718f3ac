// SPDX-License-Identifier: GPL-2.0-or-later
/* The capture filter, compiled for the data path. */
#pragma once

#include "include/flow/filter.h"

/* Refuses what is wrong, or is past the limits of struct flow_filter. */
int flow_filter_compile(const char *text, struct flow_filter *filter);
