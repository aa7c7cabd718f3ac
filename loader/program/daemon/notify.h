// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells systemd how the daemon is doing; see sd_notify(3). */
#pragma once

/* Sends lines such as "READY=1". Does nothing unless NOTIFY_SOCKET is set. */
void notify_manager(const char *state);
