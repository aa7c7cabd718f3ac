// SPDX-License-Identifier: GPL-2.0-or-later
/* The calculators as the program sees them. */
#pragma once

#include "loader/frame/feature.h"

extern const struct feature size_feature;
