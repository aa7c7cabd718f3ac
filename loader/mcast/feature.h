// SPDX-License-Identifier: GPL-2.0-or-later
/* The multicast switch as the program sees it. */
#pragma once

#include "loader/frame/feature.h"

extern const struct feature mcast_feature;
