// SPDX-License-Identifier: GPL-2.0-or-later
/* The cables of the fabric that are not up, as the nodes' reports in route_reports have them. */
#pragma once

#include "include/route/route.h"
#include "loader/kernel/instance.h"
#include "loader/route/health/cable.h"
#include "loader/route/topology/topology.h"

#define REPORTS_MAP "route_reports"

struct fault {
	uint32_t arc; /* out of the node that reports it */
	enum cable_state state;
};

/* An array of struct fault, by rising arc. NULL after saying why not. */
GArray *faults_read(const struct map *reports, const struct topology *topology);
/* Keeps the order, and the worse state if the arc is there already. */
void faults_add(GArray *faults, uint32_t arc, enum cable_state state);
/* The worse of what the two ends say. */
enum cable_state faults_state_of(const GArray *faults, uint32_t arc);

/* Sets the health of every arc. */
void faults_apply(const GArray *faults, struct topology *topology);

/* Gives its arcs the health that the nodes have reported. The instance may be NULL. */
int topology_take_reports(struct instance *instance, struct topology *topology);

int faults_forget_expired(const struct map *reports);
