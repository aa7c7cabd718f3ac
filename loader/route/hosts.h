// SPDX-License-Identifier: GPL-2.0-or-later
/* Which of a node's other interfaces face hosts, when nobody has said. */
#pragma once

#include <glib.h>

/*
 * The names of the Ethernet interfaces that could have a host at their far end. It leaves out any
 * that leads to a default gateway, as that is how switches are managed. NULL after saying why not.
 */
char **hosts_guess(const GArray *links);
