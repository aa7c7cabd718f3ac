// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/ports.h"

#include <string.h>

#include "loader/base/log.h"

struct port *ports_by_name(struct instance *instance, const char *name)
{
	for_each_port(port, instance->ports)
		if (!strcmp(port->name, name))
			return port;
	return NULL;
}

struct port *ports_by_slot(struct instance *instance, unsigned int slot)
{
	/* Where all ports forward, they take numbers and slots in step. */
	if (slot < PORT_MAX && instance->ports[slot].name[0] && instance->ports[slot].slot == slot)
		return &instance->ports[slot];
	for_each_port(port, instance->ports)
		if (port->slot == slot)
			return port;
	return NULL;
}

struct port *ports_require(struct instance *instance, enum engine_id engine, const char *name)
{
	struct port *port = ports_by_name(instance, name);

	if (port && port_runs(port, engine))
		return port;
	(void)fail("'%.64s' is not a port of %s; 'bloomplane status' lists the ports, and "
		   "'bloomplane %s attach' adds one",
		   name, engines[engine]->name, engines[engine]->name);
	return NULL;
}

struct port_set ports_slots(const struct instance *instance, enum engine_id engine)
{
	struct port_set slots = {};

	for_each_port(port, instance->ports)
		if (port->slot != NO_SLOT && port_runs(port, engine))
			port_set_add(&slots, port->slot);
	return slots;
}

static struct port_set taken_slots(const struct instance *instance)
{
	struct port_set slots = {};

	for_each_port(port, instance->ports)
		if (port->slot != NO_SLOT)
			port_set_add(&slots, port->slot);
	return slots;
}

uint32_t ports_slot_room(const struct instance *instance)
{
	return port_set_span(taken_slots(instance)) > BANK_SLOTS ? SLOT_COUNT : BANK_SLOTS;
}

int ports_check_name(const char *name)
{
	if (!*name || strlen(name) >= PORT_NAME_SIZE || strpbrk(name, "/: \t\n"))
		return fail("'%.64s' cannot name an interface; use 1 to %d characters, with no "
			    "slash, colon or blank",
			    name, PORT_NAME_SIZE - 1);
	return 0;
}

static struct port *new_port(struct instance *instance, const char *name)
{
	if (ports_check_name(name) < 0)
		return NULL;
	for (int number = 0; number < PORT_MAX; number++) {
		struct port *port = &instance->ports[number];

		if (!port->name[0]) {
			*port = (struct port){ .number = number, .slot = NO_SLOT };
			g_strlcpy(port->name, name, sizeof(port->name));
			return port;
		}
	}
	(void)fail("cannot add %s: %d interfaces are attached, which is the limit; detach one",
		   name, PORT_MAX);
	return NULL;
}

struct port *ports_add(struct instance *instance, const char *name, enum engine_id engine,
		       enum hook hook)
{
	struct port *port = ports_by_name(instance, name);

	if (!port)
		port = new_port(instance, name);
	if (port)
		port->engines[hook] |= ENGINE_BIT(engine);
	return port;
}

struct port *ports_add_forwarder(struct instance *instance, const char *name, enum engine_id engine,
				 enum port_mode mode)
{
	struct port *port = ports_add(instance, name, engine, HOOK_INGRESS);

	if (!port)
		return NULL;
	port->mode = mode;
	if (engine == ENGINE_MCAST)
		port->followed = 0;
	if (port->slot == NO_SLOT)
		port->slot = port_set_first(port_set_minus(port_set_all(), taken_slots(instance)));
	if (port->slot == NO_SLOT)
		(void)fail("cannot add %s: %d ports forward, which is the limit; detach one", name,
			   SLOT_COUNT);
	else if (engine == ENGINE_ROUTE && port->slot >= BANK_SLOTS)
		(void)fail("cannot add %s: route's ports must be among the first %d that forward; "
			   "attach route before mcast's other ports",
			   name, BANK_SLOTS);
	else
		return port;
	return NULL;
}

void ports_remove(struct port *port, enum engine_id engine)
{
	for (int hook = 0; hook < HOOK_COUNT; hook++)
		port->engines[hook] &= ~ENGINE_BIT(engine);
	if (engine == ENGINE_MCAST)
		port->followed = port->lent = false;
}

int ports_remove_named(struct instance *instance, enum engine_id engine, char **names)
{
	for (char **name = names; *name; name++)
		if (!ports_require(instance, engine, *name))
			return FAILED;
	for_each_port(port, instance->ports)
		if (!*names || g_strv_contains((const char *const *)names, port->name))
			ports_remove(port, engine);
	return 0;
}

int ports_check_names(char **names)
{
	g_autoptr(GArray) links = links_read();

	if (!links)
		return FAILED;
	for (; *names; names++) {
		const struct link *link = links_require(links, *names);

		if (!link)
			return FAILED;
		if (!link->up)
			log_warning("%s is down, and carries nothing until 'ip link set %s up'",
				    *names, *names);
	}
	return 0;
}
