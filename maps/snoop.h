// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps of snooping. They belong to mcast, and go when it is detached. */
#pragma once

#include "include/snoop.h"
#include "maps/define.h"

SHARED_ARRAY(mcast_snooping, struct snoop_settings, 1);
