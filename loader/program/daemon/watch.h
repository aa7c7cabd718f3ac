// SPDX-License-Identifier: GPL-2.0-or-later
/* What wakes the daemon: signals, interfaces and other commands. */
#pragma once

#include <stdint.h>

struct watchers {
	void (*signal)(int number);	   /* SIGHUP, SIGINT or SIGTERM */
	void (*links)(void);		   /* an interface, its bridge state or its VLANs changed */
	void (*filters)(uint32_t ifindex); /* its qdiscs or filters changed; with 0, any's */
	void (*folder)(void);		   /* some namespace's pins were made or removed */
	void (*lock)(void); /* some command, or the daemon, has closed some instance */
};

/* The watches last as long as the process. The pin root must exist. */
int watch_start(const struct watchers *watchers);
