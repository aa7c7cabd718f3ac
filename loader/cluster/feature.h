// SPDX-License-Identifier: GPL-2.0-or-later
/* Multicast between hosts as the program sees it. */
#pragma once

#include "loader/frame/feature.h"

extern const struct feature cluster_feature;
