// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Notices hooks that others have emptied, or put a program ahead of ours on. The kernel announces
 * changes to qdiscs and filters but not to links, so the ports are also looked at in turn.
 */
#pragma once

#include "loader/kernel/instance.h"

/* Makes the next audit look at this interface; with 0, at all. */
void audit_suspect(uint32_t ifindex);

/* Looks at the suspects, and at the next few ports. True if a commit has something to mend. */
bool audit_ports(struct instance *instance);

/* Tells the coming commit what the audits have found. */
void audit_brief(struct instance *instance);
