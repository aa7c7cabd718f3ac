// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/instance.h"

#include <string.h>
#include <unistd.h>

#include "loader/base/log.h"

static char *standing_pin(enum engine_id engine)
{
	return g_strconcat(engines[engine]->name, STANDING_SUFFIX, NULL);
}

static bool is_standing(const struct instance *instance, enum engine_id engine)
{
	g_autofree char *pin = standing_pin(engine);

	return pins_have(&instance->pins, pin);
}

void instance_stop_waiting(struct instance *instance, enum engine_id engine)
{
	g_autofree char *pin = standing_pin(engine);

	pins_remove(&instance->pins, pin);
}

bool instance_runs(const struct instance *instance, enum engine_id engine)
{
	return instance && (ports_engines(instance->ports) & ENGINE_BIT(engine) ||
			    is_standing(instance, engine));
}

void instance_set_care(struct instance *instance, enum hook_care care)
{
	memset(instance->care, care, sizeof(instance->care));
}

static uint32_t engines_in_use(const struct instance *instance)
{
	uint32_t in_use = ports_engines(instance->committed);

	for_each_engine(engine)
		if (is_standing(instance, engine->id))
			in_use |= ENGINE_BIT(engine->id);
	return in_use;
}

void instance_remove_unused(struct instance *instance)
{
	uint32_t in_use = engines_in_use(instance);

	for_each_engine(engine) {
		g_autofree char *prefix = g_strconcat(engine->name, "_", NULL);

		if (!(in_use & ENGINE_BIT(engine->id)))
			pins_remove_all(&instance->pins, prefix);
	}
}

void instance_close(struct instance *instance)
{
	if (instance->writing && !instance->needs_repair) {
		instance_remove_unused(instance);
		instance->header->changing = CHANGE_NONE;
		if (!engines_in_use(instance)) {
			pins_remove(&instance->pins, HEADER_PIN);
			pins_remove_all(&instance->pins, "");
			rmdir(instance->pins.path);
		}
	}
	pins_close(&instance->pins);
	g_free(instance);
}

int instance_get_params(struct instance *instance, enum engine_id engine, void *params, size_t size)
{
	g_autofree char *name = g_strconcat(engines[engine]->name, "_params", NULL);
	const struct map *map = pins_map(&instance->pins, name);

	if (!map)
		return FAILED;
	g_assert(map->info.value_size == size);
	memcpy(params, map->data, size);
	return 0;
}

int instance_set_params(struct instance *instance, enum engine_id engine, const void *params,
			size_t size)
{
	g_autofree char *name = g_strconcat(engines[engine]->name, "_params", NULL);
	struct map *map = pins_have(&instance->pins, name) ? pins_map(&instance->pins, name) : NULL;

	if (map && !memcmp(map->data, params, size))
		return 0;
	/* A new map, so that a command that dies here leaves the old values or the new. */
	map = map_create(name, 0);
	if (!map)
		return FAILED;
	g_assert(map->info.value_size == size);
	memcpy(map->data, params, size);
	return pins_install_map(&instance->pins, map);
}
