// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/programs.h"

#include <fcntl.h>
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/object.h"
#include "loader/kernel/ports.h"

#define CONSTANTS_PREFIX ".rodata."

static const char *const program_names[] = { "bloomplane_xdp", "bloomplane_in", "bloomplane_out" };

/* Such as prog_xdp_mcast_flow. */
static char *pin_name(enum hook hook, uint32_t engine_mask)
{
	GString *name = g_string_new(PROGRAM_PIN_PREFIX);

	g_string_append(name, strchr(program_names[hook], '_') + 1);
	for_each_engine(engine)
		if (engine_mask & ENGINE_BIT(engine->id))
			g_string_append_printf(name, "_%s", engine->name);
	return g_string_free(name, FALSE);
}

static bool belongs_to_mix(const char *map_name, uint32_t engine_mask)
{
	for_each_engine(engine)
		if (g_str_has_prefix(map_name, engine->name))
			return engine_mask & ENGINE_BIT(engine->id);
	return true;
}

static int bind_constants(struct instance *instance, struct bpf_map *map, uint32_t engine_mask)
{
	const char *section = bpf_map__name(map);

	bpf_map__set_autocreate(map, true);
	if (!strcmp(section, CONSTANTS_PREFIX "engines"))
		return bpf_map__set_initial_value(map, &engine_mask, sizeof(engine_mask));
	if (!g_str_has_prefix(section, CONSTANTS_PREFIX))
		return 0;

	g_autofree char *name = g_strconcat(section + strlen(CONSTANTS_PREFIX), "_params", NULL);

	if (!belongs_to_mix(name, engine_mask) || !pins_have(&instance->pins, name))
		return 0;

	const struct map *params = pins_map(&instance->pins, name);

	return params ? bpf_map__set_initial_value(map, params->data, params->info.value_size)
		      : FAILED;
}

/* A map that is not pinned is not made; the verifier accepts that of code that cannot run. */
static int bind_map(struct instance *instance, struct bpf_map *map, uint32_t engine_mask)
{
	const char *name = bpf_map__name(map);

	if (bpf_map__is_internal(map))
		return bind_constants(instance, map, engine_mask);

	AUTO_FD fd = belongs_to_mix(name, engine_mask) ? pins_get(&instance->pins, name) : -1;

	if (fd < 0)
		return 0;
	bpf_map__set_autocreate(map, true);
	return bpf_map__reuse_fd(map, fd);
}

int programs_bind_maps(struct instance *instance, struct bpf_object *object, uint32_t engine_mask)
{
	struct bpf_map *map;

	bpf_object__for_each_map(map, object)
		if (bind_map(instance, map, engine_mask) < 0)
			return fail_errno("cannot bind the map %s", bpf_map__name(map));
	return 0;
}

static int load(struct instance *instance, enum hook hook, uint32_t engine_mask, const char *pin)
{
	g_autoptr(BpfObject) object = object_open();
	g_autofree char *what = g_strdup_printf("load the %s program", hook_names[hook]);

	if (!object)
		return FAILED;
	TRY(programs_bind_maps(instance, object, engine_mask));

	struct bpf_program *program = bpf_object__find_program_by_name(object, program_names[hook]);

	bpf_program__set_autoload(program, true);
	TRY(object_load(object, what));
	log_debug("loaded %s", pin);
	return pins_put(&instance->pins, pin, bpf_program__fd(program));
}

int program_get(struct instance *instance, enum hook hook, uint32_t engine_mask)
{
	g_autofree char *pin = pin_name(hook, engine_mask);

	if (!pins_have(&instance->pins, pin))
		TRY(load(instance, hook, engine_mask, pin));

	int fd = pins_get(&instance->pins, pin);

	return fd < 0 ? fail_errno("cannot open the program %s", pin) : fd;
}

int programs_get(struct programs *programs, enum hook hook, uint32_t engine_mask)
{
	int *fd = &programs->fds[hook][engine_mask];

	if (*fd <= 0) {
		g_autofree char *pin = pin_name(hook, engine_mask);

		programs->loaded |= !pins_have(&programs->instance->pins, pin);
		*fd = program_get(programs->instance, hook, engine_mask);
	}
	return *fd;
}

void programs_close(struct programs *programs)
{
	for (int hook = 0; hook < HOOK_COUNT; hook++)
		for (size_t mask = 0; mask < ARRAY_SIZE(programs->fds[hook]); mask++)
			if (programs->fds[hook][mask] > 0)
				close(programs->fds[hook][mask]);
}

void programs_sweep(struct instance *instance)
{
	for (int hook = 0; hook < HOOK_COUNT; hook++) {
		bool in_use[1 << ENGINE_COUNT] = {};

		for_each_port(port, instance->committed)
			in_use[port_engines_at(port, hook)] = true;
		for (uint32_t mask = 1; mask < ARRAY_SIZE(in_use); mask++) {
			g_autofree char *pin = pin_name(hook, mask);

			if (!in_use[mask])
				pins_remove(&instance->pins, pin);
		}
	}
}

void programs_expire(struct instance *instance)
{
	pins_remove_all(&instance->pins, PROGRAM_PIN_PREFIX);
}

uint32_t program_id(int fd)
{
	struct bpf_prog_info info = {};
	uint32_t length = sizeof(info);

	return bpf_obj_get_info_by_fd(fd, &info, &length) ? 0 : info.id;
}
