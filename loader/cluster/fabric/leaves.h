// SPDX-License-Identifier: GPL-2.0-or-later
/* The directory as route's audience: which leaves want a stream, and when that may have changed. */
#pragma once

#include "loader/cluster/directory/directory.h"

struct leaves *leaves_open(struct directory *directory);
void leaves_close(struct leaves *leaves);
