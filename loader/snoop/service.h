// SPDX-License-Identifier: GPL-2.0-or-later
/* The multicast switch's work in the daemon. */
#pragma once

#include "loader/frame/service/service.h"

extern const struct service snoop_service;
