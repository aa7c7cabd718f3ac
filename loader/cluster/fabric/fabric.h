// SPDX-License-Identifier: GPL-2.0-or-later
/* The route transport: the cluster knows who has joined what, and a `route` fabric carries it. */
#pragma once

#include "loader/cluster/directory/transport.h"

extern const struct cluster_transport fabric_transport;
