// SPDX-License-Identifier: GPL-2.0-or-later
/* Stateless multicast as the program sees it. */
#pragma once

#include "loader/frame/feature.h"

extern const struct feature route_feature;
