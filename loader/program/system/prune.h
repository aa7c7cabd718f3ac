// SPDX-License-Identifier: GPL-2.0-or-later
/* Pins that have outlived their network namespace. */
#pragma once

/* How many folders `prune` would remove now. Silent. */
unsigned int prune_count(void);
