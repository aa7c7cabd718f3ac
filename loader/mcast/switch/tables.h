// SPDX-License-Identifier: GPL-2.0-or-later
/* The switch's packed tables, each in a pinned array that is replaced to change its size. */
#pragma once

#include "loader/mcast/switch/switch.h"

/* Maps one. It is good until that table changes its size, or the instance closes. */
int mcast_table_open(struct instance *instance, enum mcast_table table, struct cells *cells);

/* Pins an empty one with room for so many keys, or a copy of `from`, in one step. */
int mcast_table_replace(struct instance *instance, enum mcast_table table, size_t keys,
			const struct cells *from);

/* Maps all that a change of members writes: `tables`, and the filters' counts. */
int mcast_bind_tables(struct mcast_switch *sw);

/* Makes room for `keys` more. If it must grow for that, it allows for `expected` more. */
int mcast_table_reserve(struct mcast_switch *sw, enum mcast_table table, size_t keys,
			size_t expected);

/* Gives back what a table has to spare. */
int mcast_table_trim(struct mcast_switch *sw, enum mcast_table table);
