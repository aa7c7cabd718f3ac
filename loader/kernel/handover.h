// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Moving a TC program to an earlier place on its hook, so that each packet meets it exactly once.
 *
 * No call changes two places at once. So the old place first gets a guard, which runs the program
 * for packets that have no stamp. The new place then gets a stamper, which stamps each packet and
 * runs the program. Now the guard can go, and the program itself can replace the stamper.
 */
#pragma once

#include "include/core/port.h"
#include "loader/kernel/pins.h"

struct handover {
	int guard, stamper; /* programs */
};

#define AUTO_HANDOVER __attribute__((cleanup(handover_close))) struct handover
#define NO_HANDOVER ((struct handover){ -1, -1 })

/* What the two need is pinned, so that they go on working if the command dies. */
int handover_begin(struct handover *handover, struct pins *pins, const struct port *port,
		   enum hook hook, int program);
void handover_close(struct handover *handover);

/* Whether one was begun on this hook, and not ended. */
bool handover_is_pending(const struct pins *pins, const struct port *port, enum hook hook);
void handover_end(struct pins *pins, const struct port *port, enum hook hook);
