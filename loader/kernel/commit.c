// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * instance_commit(): from the ports that are wanted to the programs that are attached.
 *
 * It asks the kernel what is there and changes the difference, so it is also how a failure is
 * undone, a dead command repaired and a new build put in place. A port stays in the committed table
 * until its programs are gone, so that whoever comes next can always find them.
 */
#include "loader/kernel/commit.h"

#include <string.h>

#include "loader/base/log.h"
#include "loader/kernel/fanout.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/hooks.h"
#include "loader/kernel/object.h"
#include "loader/kernel/path.h"
#include "loader/kernel/programs.h"

/* A port follows its interface through a rename, and takes up a new one that has its name. */
static const struct link *find_link(struct instance *instance, struct port *port,
				    const GArray *links)
{
	const struct link *link = links_by_index(links, port->ifindex);

	if (link && !ports_by_name(instance, link->name))
		g_strlcpy(port->name, link->name, sizeof(port->name));
	if (link)
		return link;

	link = links_by_name(links, port->name);
	for_each_port(other, instance->ports)
		if (link && other->ifindex == link->ifindex)
			return NULL;
	return link;
}

static int refuse(struct instance *instance, const struct port *port)
{
	instance->refused = &instance->ports[port->number];
	return FAILED;
}

static int follow_link(struct instance *instance, struct port *port, const GArray *links,
		       struct path_notes *notes)
{
	const struct port *before = &instance->committed[port->number];
	const struct link *link =
		instance->set_aside[port->number] ? NULL : find_link(instance, port, links);
	bool forwards = port->engines[HOOK_INGRESS] & FORWARDING_ENGINES;
	bool asked_anew = !before->name[0] || before->slot == NO_SLOT || before->mode != port->mode;

	port->ifindex = link ? link->ifindex : 0;
	if (!forwards)
		port->slot = NO_SLOT;
	if (!forwards || !link)
		port->xdp_receives = port->xdp_sends = false;
	if (!link)
		return 0;

	port->mtu = link->mtu;
	port->bridged = link->bridge;
	port->no_ethernet = link->no_ethernet;
	if (port->ifindex != before->ifindex)
		port->owns_allmulti = false;
	port->owns_allmulti |= forwards && !link->allmulti;
	if (forwards &&
	    (asked_anew || instance->rechoose_paths || port->ifindex != before->ifindex))
		TRY(path_choose(instance, port, link, asked_anew, notes));
	if (port->engines[HOOK_XDP] && path_check_xdp_free(instance, port, link) < 0)
		return refuse(instance, port);
	return 0;
}

/* Everything that can be refused is tried here, before the first change. */
static int prepare(struct instance *instance, const GArray *links)
{
	__attribute__((cleanup(path_notes_print))) struct path_notes notes = {};

	for_each_port(port, instance->ports) {
		TRY(follow_link(instance, port, links, &notes));
		for (int hook = 0; hook < HOOK_COUNT; hook++) {
			uint32_t mix = port_engines_at(port, hook);
			AUTO_FD program = mix ? program_get(instance, hook, mix) : NO_PROGRAM;

			if (mix && program < 0)
				return FAILED;
		}
	}
	return 0;
}

/* Whether a hint leads the programs to a port that needs it. */
static bool hint_is_taken(const struct port_hints *hints, const struct port *ports, uint32_t at)
{
	uint32_t ifindex = ports[hints->number[at]].ifindex;

	return ifindex && (at - ifindex) % PORT_HINTS < PORT_HINT_PROBES;
}

static void publish_hint(struct port_hints *hints, const struct port *ports,
			 const struct port *port)
{
	for (uint32_t i = 0; i < PORT_HINT_PROBES; i++) {
		uint32_t at = (port->ifindex + i) % PORT_HINTS;

		if (hints->number[at] == port->number || !hint_is_taken(hints, ports, at)) {
			WRITE_ONCE(hints->number[at], port->number);
			return;
		}
	}
}

static int publish_ports(struct instance *instance)
{
	struct port_hints *hints = pins_array(&instance->pins, "bp_port_hints");
	const struct map *counters = pins_map(&instance->pins, "bp_slot_counts");

	if (!hints || !counters)
		return FAILED;
	for_each_port(port, instance->ports) {
		struct port *live = &instance->committed[port->number];

		if (port->slot != NO_SLOT && (!live->name[0] || live->slot != port->slot))
			TRY(map_zero_counters(counters, port->slot));
		if (memcmp(live, port, sizeof(*port)) != 0)
			*live = *port;
		if (port->ifindex)
			publish_hint(hints, instance->committed, port);
	}
	return fanout_publish(instance);
}

static int set_programs(struct instance *instance, const struct port *port)
{
	/* TC comes first, as XDP leaves to it what it cannot do. */
	for (int hook = HOOK_COUNT - 1; hook >= 0; hook--) {
		uint32_t mix = port->ifindex ? port_engines_at(port, hook) : 0;
		AUTO_FD program = mix ? program_get(instance, hook, mix) : NO_PROGRAM;

		if (mix && program < 0)
			return FAILED;
		if (hook_set(&instance->pins, port, hook, program) < 0)
			return hook_program(&instance->pins, port, hook) ? FAILED
									 : refuse(instance, port);
	}
	return 0;
}

/* A NIC that filters by MAC would otherwise keep the groups from us. */
static int set_allmulti(struct port *port, const GArray *links)
{
	const struct link *link = links_by_index(links, port->ifindex);
	bool wanted = port->slot != NO_SLOT;

	if (link && port->owns_allmulti && link->allmulti != wanted)
		TRY(link_set_allmulti(port->ifindex, wanted));
	port->owns_allmulti &= wanted;
	return 0;
}

static int apply(struct instance *instance)
{
	g_autoptr(GArray) links = links_read();

	instance->refused = NULL;
	if (!links)
		return FAILED;
	TRY(pins_fit_array(&instance->pins, "bp_slot_counts", ports_slot_room(instance)));
	TRY(prepare(instance, links));
	TRY(publish_ports(instance));
	for_each_port(port, instance->ports) {
		TRY(set_programs(instance, port));
		TRY(set_allmulti(port, links));
		if (!port_engines(port))
			*port = (struct port){};
		instance->committed[port - instance->ports] = *port;
	}
	programs_sweep(instance);
	for_each_engine(engine) {
		bool runs = instance_runs(instance, engine->id);

		if (runs && engine->follow_ports)
			TRY(engine->follow_ports(instance, links));
		if (!runs && engine->release)
			TRY(engine->release(instance));
	}
	return 0;
}

/* Ports that are new stay in the table with no engines, so that their programs are removed. */
static void restore(struct instance *instance, const struct port *before)
{
	for (int number = 0; number < PORT_MAX; number++) {
		struct port *port = &instance->ports[number];
		bool owns_allmulti = instance->committed[number].owns_allmulti;

		*port = before[number].name[0] ? before[number] : instance->committed[number];
		port->owns_allmulti |= owns_allmulti;
		if (!before[number].name[0])
			memset(port->engines, 0, sizeof(port->engines));
	}
}

/*
 * An interface that turned up by itself, or that a dead command left, must not fail every later
 * commit, as not even a detach could then get through. The next command tries it again.
 */
static bool set_aside(struct instance *instance, const struct port *before)
{
	struct port *port = instance->refused;

	if (!port || instance->set_aside[port->number])
		return false;
	before += port->number;
	if (before->mode != port->mode || memcmp(before->engines, port->engines, HOOK_COUNT) != 0 ||
	    (before->ifindex == port->ifindex && !instance->needs_repair))
		return false;
	for (int hook = 0; hook < HOOK_COUNT; hook++)
		hook_set(&instance->pins, port, hook, NO_PROGRAM);
	log_warning("%s is left out until that is mended; 'bloomplane reload' tries again",
		    port->name);
	return instance->set_aside[port->number] = true;
}

static void announce_leaving(struct instance *instance)
{
	uint32_t leaving = ports_engines(instance->committed) & ~ports_engines(instance->ports);

	for_each_engine(engine)
		if (engine->leave && leaving & ENGINE_BIT(engine->id))
			engine->leave(instance);
}

int instance_commit(struct instance *instance)
{
	struct port before[PORT_MAX];
	uint64_t build = object_build_id();

	if (instance->header->build != build && !instance->keeps_build) {
		programs_expire(instance);
		instance->header->build = build;
	}

	memcpy(before, instance->committed, sizeof(before));
	announce_leaving(instance);

	int result = apply(instance);

	while (result < 0 && set_aside(instance, before))
		result = apply(instance);
	instance->rechoose_paths = false;
	if (result < 0) {
		restore(instance, before);
		instance->needs_repair |= apply(instance) < 0;
	}
	return result;
}
