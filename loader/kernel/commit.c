// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * instance_commit(): from the ports that are wanted to the programs that are attached.
 *
 * It asks the kernel what is there and changes the difference, so it is also how a failure is
 * undone, a dead command repaired and a new build put in place. A port stays in the committed table
 * until its programs are gone, so that whoever comes next can always find them. The kernel is not
 * asked about a port that is unchanged and trusted; see enum hook_care.
 */
#include "loader/kernel/commit.h"

#include <string.h>

#include "loader/base/log.h"
#include "loader/kernel/census.h"
#include "loader/kernel/equip.h"
#include "loader/kernel/fanout.h"
#include "loader/kernel/hooks.h"
#include "loader/kernel/object.h"

/* One attempt at a commit. */
struct attempt {
	struct instance *instance;
	GArray *links;
	struct programs programs;
	struct path_notes notes;
	bool chosen[PORT_MAX]; /* the ports whose path it has chosen */
};

/* A port follows its interface through a rename, and takes up a new one that has its name. */
static const struct link *find_link(struct instance *instance, struct port *port,
				    const GArray *links)
{
	const struct link *link = links_by_index(links, port->ifindex);

	if (link && strcmp(port->name, link->name) != 0 && !ports_by_name(instance, link->name))
		g_strlcpy(port->name, link->name, sizeof(port->name));
	if (link || port->followed)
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

static int follow_link(struct attempt *attempt, struct port *port)
{
	struct instance *instance = attempt->instance;
	const struct port *before = &instance->committed[port->number];
	const struct link *link = instance->set_aside[port->number]
					  ? NULL
					  : find_link(instance, port, attempt->links);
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
		port->owns_allmulti = port->owns_promisc = false;
	equip_plan_flags(port, link);
	attempt->chosen[port->number] = forwards && (asked_anew || instance->rechoose_paths ||
						     port->ifindex != before->ifindex);
	if (attempt->chosen[port->number] &&
	    path_choose(instance, port, link, asked_anew, &attempt->notes) < 0)
		return refuse(instance, port);
	if (port->engines[HOOK_XDP] && path_check_xdp_free(instance, port, link) < 0)
		return refuse(instance, port);
	return 0;
}

/* Everything that can be refused is tried here, before the first change. */
static int prepare(struct attempt *attempt)
{
	struct instance *instance = attempt->instance;

	for_each_port(port, instance->ports) {
		TRY(follow_link(attempt, port));
		for (int hook = 0; hook < HOOK_COUNT; hook++)
			if (port_engines_at(port, hook))
				TRY(programs_get(&attempt->programs, hook,
						 port_engines_at(port, hook)));
	}
	for_each_port(port, instance->ports)
		if (instance->care[port->number] == CARE_TRUST &&
		    (attempt->programs.loaded ||
		     memcmp(port, &instance->committed[port->number], sizeof(*port)) != 0))
			instance->care[port->number] = CARE_CHECK;
	return 0;
}

/* Whether it is the first to lead the programs to its port. All hints start as port 0's. */
static bool hint_is_taken(const struct port_hints *hints, const struct port *ports, uint32_t at)
{
	uint32_t ifindex = ports[hints->number[at]].ifindex;

	for (uint32_t i = 0; ifindex && i < PORT_HINT_PROBES; i++)
		if (hints->number[(ifindex + i) % PORT_HINTS] == hints->number[at])
			return (ifindex + i) % PORT_HINTS == at;
	return false;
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
		struct port *live = &instance->committed[port->number], next = *port;

		/* A NIC may take redirects only while it runs XDP, so they wait for that to settle.
		 */
		next.xdp_sends &= live->xdp_sends && live->ifindex == port->ifindex &&
				  live->xdp_receives == port->xdp_receives;
		if (port->slot != NO_SLOT && (!live->name[0] || live->slot != port->slot))
			TRY(map_zero_counters(counters, port->slot));
		if (memcmp(live, &next, sizeof(next)) != 0)
			*live = next;
		if (port->ifindex)
			publish_hint(hints, instance->committed, port);
	}
	return fanout_publish(instance);
}

static int equip(struct attempt *attempt, struct port *port)
{
	struct instance *instance = attempt->instance;
	const struct link *link = links_by_index(attempt->links, port->ifindex);
	bool refused = false;

	TRY(equip_flags(port, link));
	if (instance->care[port->number] == CARE_TRUST)
		return 0;
	if (equip_programs(&attempt->programs, port, &attempt->notes, &refused) < 0)
		return refused ? refuse(instance, port) : FAILED;
	if (link)
		path_confirm(port, link, attempt->chosen[port->number] ? &attempt->notes : NULL);
	instance->care[port->number] = CARE_TRUST;
	return 0;
}

static void attempt_end(struct attempt *attempt)
{
	path_notes_print(&attempt->notes);
	programs_close(&attempt->programs);
}

static int apply(struct instance *instance)
{
	g_autoptr(GArray) links = census_read();
	__attribute__((cleanup(attempt_end))) struct attempt attempt = {
		.instance = instance,
		.links = links,
		.programs.instance = instance,
	};

	instance->refused = NULL;
	if (!links)
		return FAILED;
	TRY(pins_fit_array(&instance->pins, "bp_slot_counts", ports_slot_room(instance)));
	TRY(prepare(&attempt));
	TRY(publish_ports(instance));
	for_each_port(port, instance->ports) {
		TRY(equip(&attempt, port));
		if (!port_engines(port))
			*port = (struct port){};
		instance->committed[port - instance->ports] = *port;
	}
	TRY(fanout_publish(instance));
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
		const struct port *live = &instance->committed[number];

		*port = before[number].name[0] ? before[number] : *live;
		port->owns_allmulti |= live->owns_allmulti;
		port->owns_promisc |= live->owns_promisc;
		if (!before[number].name[0])
			memset(port->engines, 0, sizeof(port->engines));
	}
}

/* Whether the present command has a hand in the port. */
static bool is_asked_for(const struct instance *instance, const struct port *before,
			 const struct port *port)
{
	return before->mode != port->mode ||
	       memcmp(before->engines, port->engines, HOOK_COUNT) != 0 ||
	       (before->ifindex == port->ifindex && !instance->needs_repair);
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
	if (!port->followed && is_asked_for(instance, &before[port->number], port))
		return false;
	for (int hook = 0; hook < HOOK_COUNT; hook++)
		hook_set(&instance->pins, port, hook, NO_PROGRAM);
	log_warning("%s is left %s until that is mended; 'bloomplane reload' tries again",
		    port->name, port->followed ? "to its bridge" : "out");
	return instance->set_aside[port->number] = true;
}

static void announce_leaving(struct instance *instance)
{
	uint32_t leaving = ports_engines(instance->committed) & ~ports_engines(instance->ports);

	for_each_engine(engine)
		if (engine->leave && leaving & ENGINE_BIT(engine->id) &&
		    !instance_runs(instance, engine->id))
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
		instance_set_care(instance, CARE_CHECK);
		instance->needs_repair |= apply(instance) < 0;
	}
	return result;
}

int instance_catch_up(struct instance *instance)
{
	int committed = 0;

	for_each_engine(engine) {
		int result = engine->adopt_ports && instance_runs(instance, engine->id)
				     ? engine->adopt_ports(instance)
				     : 0;

		TRY(result);
		committed |= result;
	}
	return committed ? 0 : instance_commit(instance);
}
