// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing between XDP and TC for a port. */
#pragma once

#include "loader/kernel/ports.h"

/* What was chosen and why, gathered so that ports with the same story share one line. */
struct path_notes {
	GArray *notes;
};

/* Frees them too. */
void path_notes_print(struct path_notes *notes);

/*
 * Sets how the port forwards, from its mode and its interface's fitness. With `insist`, an
 * interface that cannot be a port fails, and so does a forced XDP that can do nothing.
 */
int path_choose(struct instance *instance, struct port *port, const struct link *link, bool insist,
		struct path_notes *notes);

/* Puts a port on TC because its driver has refused the XDP program with this errno. */
void path_fall_back(struct port *port, int refusal, struct path_notes *notes);

/*
 * Once the port's programs are in place: whether XDP may send to it. The kernel has the last word
 * where it can say. `notes` is NULL unless the path has just been chosen.
 */
void path_confirm(struct port *port, const struct link *link, struct path_notes *notes);

/* Fails, naming it, if another XDP program holds the place that the port needs. */
int path_check_xdp_free(struct instance *instance, const struct port *port,
			const struct link *link);

/* "xdp" or "tc". */
const char *path_name(const struct port *port);
