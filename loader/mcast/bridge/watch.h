// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * In the daemon: rewires the switch when a firewall, a multicast database or a hidden listener
 * changes. Changes of links and VLANs cause a commit, which does the same.
 */
#pragma once

struct bridge_watch;

/* From the start of the mcast engine's service. NULL after saying why not. */
struct bridge_watch *bridge_watch_start(void);
void bridge_watch_stop(struct bridge_watch *watch);
