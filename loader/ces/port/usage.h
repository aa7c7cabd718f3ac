// SPDX-License-Identifier: GPL-2.0-or-later
/* What the data path has counted and booked, for `show` and the metrics. */
#pragma once

#include "loader/ces/port/model.h"

extern const struct counter_info ces_counter_names[];

/* The rate of the flows that have a place on the port, in bytes a second. */
int ces_booked_rate(struct instance *instance, const struct ces_model_port *port, uint64_t *rate);
/* The bytes of filter memory that circuits have. */
uint64_t ces_memory_used(const struct ces_model *model);
/* A copy of the packets that the circuit has sampled, as ces_advise() takes them; or NULL. */
GArray *ces_sample_read(struct instance *instance, const struct ces_circuit *circuit);
