// SPDX-License-Identifier: GPL-2.0-or-later
/* Editing an instance's ports. Nothing here reaches the kernel before instance_commit(). */
#pragma once

#include "loader/kernel/instance.h"
#include "loader/kernel/link.h"

/* Silent: NULL if there is none. */
struct port *ports_by_name(struct instance *instance, const char *name);
struct port *ports_by_slot(struct instance *instance, unsigned int slot);
/* For a name that a user gave: says so unless it is a port of the engine. */
struct port *ports_require(struct instance *instance, enum engine_id engine, const char *name);
/* The slots of a forwarding engine's ports. */
struct port_set ports_slots(const struct instance *instance, enum engine_id engine);

/* The entries that an array by slot needs: BANK_SLOTS, or SLOT_COUNT if a port lies beyond. */
uint32_t ports_slot_room(const struct instance *instance);

/*
 * Puts an engine on a hook of the named interface, which need not exist yet. NULL after saying why
 * not. A forwarding engine uses ports_add_forwarder() for its ingress instead.
 */
struct port *ports_add(struct instance *instance, const char *name, enum engine_id engine,
		       enum hook hook);

/*
 * Gives the port a slot and the engine TC ingress. Whether XDP runs ahead of it is settled at the
 * commit, by `mode`, which the forwarding engines of a port share.
 */
struct port *ports_add_forwarder(struct instance *instance, const char *name, enum engine_id engine,
				 enum port_mode mode);

/* Takes the engine off all of the port's hooks. */
void ports_remove(struct port *port, enum engine_id engine);
/* The same for the ports named, or for all of the engine's if `names` is empty. */
int ports_remove_named(struct instance *instance, enum engine_id engine, char **names);

/* For an attach command: fails at an unknown interface, and warns of one that is down. */
int ports_check_names(char **names);

/* Fails for a name that no interface can have. */
int ports_check_name(const char *name);
