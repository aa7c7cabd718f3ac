// SPDX-License-Identifier: GPL-2.0-or-later
/* A table of ports that stays readable at a thousand. Each row has a `name` and a `bridge`. */
#pragma once

#include "loader/base/output/table.h"
#include "loader/kernel/link.h"

/* The value of a row's `bridge`: a name, or null. */
json_t *port_rows_bridge(const GArray *links, uint32_t ifindex);

/* Keeps the rows of these ports and bridges; all, if there are no names. Fails at an unknown one.
 */
int port_rows_select(json_t *rows, char **names);

struct port_tables {
	const struct column *ports;
	/* A bridge's row has `listed`, and the sums of its ports' counts. */
	const struct column *bridges;
	bool (*stands_out)(const json_t *row); /* such a port always has its line */
	bool in_full;
};

/*
 * Prints the ports, or only those that stand out if there are many, and then the bridges. `bridges`
 * holds what else is known of them, by `name`, and may be NULL.
 */
void port_rows_print(const json_t *rows, const json_t *bridges, const struct port_tables *tables);
