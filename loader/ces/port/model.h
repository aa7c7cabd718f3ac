// SPDX-License-Identifier: GPL-2.0-or-later
/* All that is configured of ces. Commands and the config file edit a copy, and install it whole. */
#pragma once

#include "include/ces/ces.h"
#include "loader/kernel/ports.h"

#define CES_DEFAULT_MEMORY (7 << 20)
#define CES_MEMORY_SETTING(target)                                \
	SETTING_SIZE("memory", "SIZE", target, 64 << 10, 1 << 30, \
		     "for the filters of all ports and circuits (default 7MiB)")

struct ces_model_port {
	char name[PORT_NAME_SIZE];
	struct ces_setup setup;
	uint32_t seat;	  /* if it was read from the pins */
	GArray *circuits; /* of struct ces_circuit */
};

/* All zeros is an empty one. */
struct ces_model {
	uint64_t memory; /* in bytes; 0 for the default */
	unsigned int port_count;
	struct ces_model_port ports[CES_MAX_PORTS];
};

void ces_model_clear(struct ces_model *model);

typedef struct ces_model CesModel;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(CesModel, ces_model_clear)

#define for_each_model_port(port, model)                         \
	for (typeof (&(model)->ports[0])(port) = (model)->ports; \
	     (port) < (model)->ports + (model)->port_count; (port)++)

#define for_each_circuit(circuit, array)                                                  \
	for (struct ces_circuit * (circuit) = (struct ces_circuit *)(array)->data;        \
	     (circuit) && (circuit) < (struct ces_circuit *)(array)->data + (array)->len; \
	     (circuit)++)

/* The entry of ces_ports that a port has, or NULL. */
struct ces_port *ces_seat_of(struct ces_port *seats, const struct port *port);

/* Leaves the model empty if ces is not attached. */
int ces_model_read(struct instance *instance, struct ces_model *model);

/* These two are silent, and give NULL for a name that is not there. */
struct ces_model_port *ces_model_port(struct ces_model *model, const char *name);
struct ces_circuit *ces_model_circuit(const struct ces_model_port *port, const char *name);
/* The circuit that serves exactly the same flows, or NULL. */
struct ces_circuit *ces_model_twin(const struct ces_model_port *port,
				   const struct ces_match *match);

/* Finds the port, or adds it. NULL after saying why not. */
struct ces_model_port *ces_model_add_port(struct ces_model *model, const char *name);
void ces_model_remove_port(struct ces_model *model, struct ces_model_port *port);

int ces_circuit_set_name(struct ces_circuit *circuit, const char *name);

/* In bits a second, of the circuits that have a period and a size. */
uint64_t ces_declared_rate(const struct ces_model_port *port);
int ces_check_budget(const struct ces_model_port *port);
