// SPDX-License-Identifier: GPL-2.0-or-later
/* Two ports' filters as plain numbers, for estimates of their union and intersection. */
#pragma once

#include "loader/optimize/bloom.h"

int mcast_measure_pair(char **names, struct filter_pair *pair);
