// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What an engine tells Prometheus. A name here lacks the "bloomplane_" that it is given, as in
 * "mcast_groups", and a counter's lacks "_total". Samples may come in any order.
 */
#pragma once

#include "loader/kernel/instance.h"

struct metrics;

struct metrics_source {
	/* Called only while the engine has a port, with the instance open for reading. */
	int (*collect)(struct instance *instance, struct metrics *metrics);
};

/* Names and values by turns, as in LABELS("port", port->name); NULL for none. Any text will do. */
#define LABELS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* In base units, named by the suffix: _bytes, _seconds, _ratio. */
void metrics_gauge(struct metrics *metrics, const char *name, const char *help,
		   const char *const *labels, double value);
void metrics_counter(struct metrics *metrics, const char *name, const char *help,
		     const char *const *labels, uint64_t value);

/* A counter PREFIX_NAME for each of `names`, from the struct of that same list. */
void metrics_counters(struct metrics *metrics, const char *prefix, const struct counter_info *names,
		      const char *const *labels, const void *values);
/* The same from one entry of a PER_CPU_ARRAY. `map` may be the NULL of a pins_map() that failed. */
int metrics_map_counters(struct metrics *metrics, const char *prefix,
			 const struct counter_info *names, const char *const *labels,
			 const struct map *map, uint32_t index);
