// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/open.h"

#include <string.h>
#include <unistd.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/migrate.h"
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

static int read_header(struct instance *instance)
{
	struct map *header = pins_map(&instance->pins, HEADER_PIN);

	if (!header)
		return FAILED;

	uint32_t version = header->data ? *(uint32_t *)header->data : 0;

	if (version < OLDEST_LAYOUT_VERSION || version > LAYOUT_VERSION)
		return fail(
			"the pins in %s have layout version %u, and this build knows %d to %d; "
			"they are left as they are: use the build that made them, or a later one",
			instance->pins.path, version, OLDEST_LAYOUT_VERSION, LAYOUT_VERSION);
	instance->header = header->data;
	return 0;
}

static int read_ports(struct instance *instance)
{
	instance->committed = pins_array(&instance->pins, "bp_ports");
	if (!instance->committed)
		return FAILED;
	memcpy(instance->ports, instance->committed, sizeof(instance->ports));
	return 0;
}

/* The version is raised first, so that an older build never meets pins of both layouts. */
static int migrate(struct instance *instance)
{
	log_note("bringing the pins from layout %d to %d; restart a daemon of the earlier build",
		 OLDEST_LAYOUT_VERSION, LAYOUT_VERSION);
	WRITE_ONCE(instance->header->changing, CHANGE_MIGRATING);
	WRITE_ONCE(instance->header->layout_version, LAYOUT_VERSION);
	TRY(migrate_core_pins(&instance->pins));
	TRY(read_ports(instance));
	for_each_engine(engine)
		if (engine->migrate && instance_runs(instance, engine->id))
			TRY(engine->migrate(instance));
	WRITE_ONCE(instance->header->changing, CHANGE_EDITING);
	return 0;
}

static int repair(struct instance *instance)
{
	const struct instance_header *header = instance->header;

	instance->needs_repair = true;
	if (header->layout_version < LAYOUT_VERSION || header->changing == CHANGE_MIGRATING) {
		TRY(migrate(instance));
	} else {
		log_warning("an earlier command stopped half-way; repairing what it left");
		TRY(read_ports(instance));
	}
	instance_remove_unused(instance);
	for_each_engine(engine)
		if (engine->repair && instance_runs(instance, engine->id))
			TRY(engine->repair(instance));
	TRY(instance_commit(instance));
	instance->needs_repair = false;
	return 0;
}

static bool is_sound(const struct instance_header *header)
{
	return header->layout_version == LAYOUT_VERSION && header->changing == CHANGE_NONE;
}

static int begin(struct instance *instance, enum access access)
{
	if (!pins_have(&instance->pins, HEADER_PIN) && create(instance) < 0) {
		pins_remove_all(&instance->pins, "");
		rmdir(instance->pins.path);
		return FAILED;
	}
	TRY(read_header(instance));

	bool sound = is_sound(instance->header);

	if (sound)
		TRY(read_ports(instance));
	if (access == ACCESS_READ)
		return 0;
	instance->writing = true;
	instance->header->changing = instance->header->changing ?: CHANGE_EDITING;
	instance->header->writes++;
	return sound ? 0 : repair(instance);
}

int instance_open(enum access access, struct instance **opened)
{
	g_autoptr(Instance) instance = g_new0(struct instance, 1);

	*opened = NULL;
	TRY(pins_open(&instance->pins, access));
	if (access != ACCESS_CREATE && !pins_have(&instance->pins, HEADER_PIN))
		return 0;
	TRY(begin(instance, access));

	if (access == ACCESS_READ && !is_sound(instance->header)) {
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
