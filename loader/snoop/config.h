// SPDX-License-Identifier: GPL-2.0-or-later
/* The `snooping` section, whose state is a struct snoop_settings. */
#pragma once

#include "loader/frame/config/section.h"

extern const struct config_section snooping_config;

/* Whether any settings were written since mcast was attached. */
bool snooping_is_configured(struct instance *instance);
