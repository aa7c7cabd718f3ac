// SPDX-License-Identifier: GPL-2.0-or-later
/* The flags that `mcast attach` and `mcast follow` share: of the filters, and of each port. */
#pragma once

#include "loader/base/args/setting.h"
#include "loader/mcast/switch/options.h"

extern const struct setting mcast_switch_flags[];

/* Fails for flags that are wrong by themselves, or together. */
int mcast_flags_check(void);

/* These two change only what a flag was given for. The design comes after the ports. */
int mcast_flags_edit_port(struct mcast_port_options *options);
int mcast_flags_edit_design(struct mcast_switch *sw);
