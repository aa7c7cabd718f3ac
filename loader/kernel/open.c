// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/open.h"

#include <string.h>
#include <unistd.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/witness.h"

static const char *const core_maps[] = { "bp_ports", "bp_port_hints", "bp_fanout",
					 "bp_slot_counts" };

/* The header comes last: without it a folder counts as empty. */
static int create(struct instance *instance)
{
	g_autoptr(Map) header = map_create(HEADER_PIN, 0);

	if (!header)
		return FAILED;
	*(struct instance_header *)header->data = (struct instance_header){
		.layout_version = LAYOUT_VERSION,
		.seed = globals_seed(),
	};
	for (size_t i = 0; i < ARRAY_SIZE(core_maps); i++)
		TRY(pins_ensure_map(&instance->pins, core_maps[i], 0));
	TRY(witness_pin(&instance->pins));
	return pins_install_map(&instance->pins, g_steal_pointer(&header));
}

static int read_state(struct instance *instance)
{
	struct map *header = pins_map(&instance->pins, HEADER_PIN);

	if (!header)
		return FAILED;

	uint32_t version = header->data ? *(uint32_t *)header->data : 0;

	if (version != LAYOUT_VERSION)
		return fail(
			"the pins in %s have layout version %u, and this build knows %d; they are "
			"left as they are: use the build that made them, or a later one",
			instance->pins.path, version, LAYOUT_VERSION);
	instance->committed = pins_array(&instance->pins, "bp_ports");
	if (!instance->committed)
		return FAILED;
	instance->header = header->data;
	memcpy(instance->ports, instance->committed, sizeof(instance->ports));
	return 0;
}

static int repair(struct instance *instance)
{
	log_warning("an earlier command stopped half-way; repairing what it left");
	instance->needs_repair = true;
	instance_remove_unused(instance);
	for_each_engine(engine)
		if (engine->repair && instance_runs(instance, engine->id))
			TRY(engine->repair(instance));
	TRY(instance_commit(instance));
	instance->needs_repair = false;
	return 0;
}

static int begin(struct instance *instance, enum access access)
{
	if (!pins_have(&instance->pins, HEADER_PIN) && create(instance) < 0) {
		pins_remove_all(&instance->pins, "");
		rmdir(instance->pins.path);
		return FAILED;
	}
	TRY(read_state(instance));
	if (access == ACCESS_READ)
		return 0;

	bool interrupted = instance->header->changing;

	instance->writing = true;
	instance->header->changing = true;
	instance->header->writes++;
	return interrupted ? repair(instance) : 0;
}

int instance_open(enum access access, struct instance **opened)
{
	g_autoptr(Instance) instance = g_new0(struct instance, 1);

	*opened = NULL;
	TRY(pins_open(&instance->pins, access));
	if (access != ACCESS_CREATE && !pins_have(&instance->pins, HEADER_PIN))
		return 0;
	TRY(begin(instance, access));

	if (access == ACCESS_READ && instance->header->changing) {
		g_clear_pointer(&instance, instance_close);
		return instance_open(ACCESS_WRITE, opened);
	}
	*opened = g_steal_pointer(&instance);
	return 0;
}

int instance_open_engine(enum engine_id engine, enum access access, struct instance **opened)
{
	const char *name = engines[engine]->name;

	TRY(instance_open(access, opened));
	if (!instance_runs(*opened, engine))
		return fail("%s is not attached in this network namespace; run 'bloomplane %s "
			    "attach' first",
			    name, name);
	return 0;
}
