// SPDX-License-Identifier: GPL-2.0-or-later
/* One port's interface: the programs on its hooks, and the flags that let frames reach them. */
#pragma once

#include "loader/kernel/link.h"
#include "loader/kernel/path.h"
#include "loader/kernel/programs.h"

/* Claims the flags that the port needs and its interface lacks. Changes nothing in the kernel. */
void equip_plan_flags(struct port *port, const struct link *link);
/* `link` may be NULL. */
int equip_flags(struct port *port, const struct link *link);

/*
 * Makes the hooks run the port's engines. A port in mode auto whose driver refuses XDP goes over to
 * TC. On failure, `*refused` says whether the interface is to blame.
 */
int equip_programs(struct programs *programs, struct port *port, struct path_notes *notes,
		   bool *refused);

/* What has become of a port's hooks since. */
struct equip_state {
	bool lost;	 /* one of its programs is gone */
	uint32_t shadow; /* the id of a tcx program that runs ahead of one, or 0 */
};

struct equip_state equip_inspect(const struct pins *pins, const struct port *port);
/* Whether others have TC filters where the port's forwarding engines would go round them. */
bool equip_is_shared(const struct pins *pins, const struct port *port);
