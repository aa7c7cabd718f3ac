// SPDX-License-Identifier: GPL-2.0-or-later
/* The union and intersection of two filters, for `size bloom`. */
#pragma once

#include "loader/optimize/bloom.h"

/* Fails at a full filter, of whose items nothing can be said. */
int check_not_full(double fill);

int report_overlap(const struct filter_pair *pair);
