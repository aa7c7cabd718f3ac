// SPDX-License-Identifier: GPL-2.0-or-later
/* The cluster's work in the daemon. */
#pragma once

#include "loader/frame/service/service.h"

extern const struct service cluster_service;
