// SPDX-License-Identifier: GPL-2.0-or-later
/* IGMP and MLD snooping as the program sees it. */
#pragma once

#include "loader/frame/feature.h"

extern const struct feature snoop_feature;
