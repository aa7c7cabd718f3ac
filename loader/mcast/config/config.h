// SPDX-License-Identifier: GPL-2.0-or-later
/* The `mcast` section of the configuration. */
#pragma once

#include "loader/frame/config/section.h"

extern const struct config_section mcast_config;
