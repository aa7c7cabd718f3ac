// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing between XDP and TC for a port. */
#pragma once

#include "loader/kernel/ports.h"

/* What was chosen and why, gathered so that ports with the same story share one line. */
struct path_notes {
	struct path_note {
		char *text;
		GString *ports;
		bool warns;
	} notes[SLOT_COUNT + 1];
};

/* Frees them too. */
void path_notes_print(struct path_notes *notes);

/*
 * Sets how the port forwards, from its mode and its interface's fitness. With `insist`, an
 * interface that cannot be a port fails, and so does a forced XDP that can do nothing.
 */
int path_choose(struct instance *instance, struct port *port, const struct link *link, bool insist,
		struct path_notes *notes);

/* Fails, naming it, if another XDP program holds the place that the port needs. */
int path_check_xdp_free(struct instance *instance, const struct port *port,
			const struct link *link);

/* "xdp" or "tc". */
const char *path_name(const struct port *port);
