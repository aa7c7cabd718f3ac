// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/pins.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/kernel/bpffs.h"
#include "loader/kernel/engine.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netns.h"

#define STAGING_PIN "staging"

static int explain_refusal(const char *path)
{
	if (errno == EACCES || errno == EPERM)
		return fail("no permission to use %s; run as root", path);
	return fail_errno("cannot use %s", path);
}

static int wait_for_lock(int fd, enum access access)
{
	int operation = access == ACCESS_READ ? LOCK_SH : LOCK_EX;

	if (!flock(fd, operation | LOCK_NB))
		return 0;
	log_debug("waiting for another bloomplane command");
	return TEMP_FAILURE_RETRY(flock(fd, operation));
}

static bool is_removed(int fd)
{
	struct stat status;

	return fstat(fd, &status) || !status.st_nlink;
}

/* The command that we wait for may detach the last port, and so remove the folder. */
static int lock_folder(struct pins *pins, enum access access)
{
	do {
		fd_close(&pins->lock);
		if (access == ACCESS_CREATE && g_mkdir_with_parents(pins->path, 0700))
			return explain_refusal(globals.pin_root);
		pins->lock = open(pins->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		if (pins->lock < 0 && errno == ENOENT && access != ACCESS_CREATE)
			return 0;
		if (pins->lock < 0 ? errno != ENOENT : wait_for_lock(pins->lock, access))
			return explain_refusal(pins->path);
	} while (is_removed(pins->lock));
	return 0;
}

int pins_open(struct pins *pins, enum access access)
{
	uint64_t cookie = 0;

	*pins = (struct pins){
		.lock = -1,
		.maps = g_hash_table_new_full(g_str_hash, g_str_equal, NULL,
					      (GDestroyNotify)map_close),
	};
	TRY(netns_cookie(&cookie));
	pins->path = g_strdup_printf("%s/" PINS_FOLDER_PREFIX "%" PRIu64, globals.pin_root, cookie);
	TRY(bpffs_prepare(globals.pin_root, access == ACCESS_CREATE));
	return lock_folder(pins, access);
}

void pins_close(struct pins *pins)
{
	g_clear_pointer(&pins->maps, g_hash_table_unref);
	g_clear_pointer(&pins->path, g_free);
	fd_close(&pins->lock);
}

int pins_get(const struct pins *pins, const char *name)
{
	g_autofree char *path = g_build_filename(pins->path, name, NULL);
	int fd = bpf_obj_get(path);

	return fd < 0 ? -1 : fd;
}

bool pins_have(const struct pins *pins, const char *name)
{
	return !faccessat(pins->lock, name, F_OK, AT_EACCESS);
}

int pins_put(const struct pins *pins, const char *name, int fd)
{
	g_autofree char *staging = g_build_filename(pins->path, STAGING_PIN, NULL);

	unlink(staging);
	if (bpf_obj_pin(fd, staging) || renameat(pins->lock, STAGING_PIN, pins->lock, name))
		return fail_errno("cannot pin %s in %s", name, pins->path);
	return 0;
}

void pins_remove(struct pins *pins, const char *name)
{
	unlinkat(pins->lock, name, 0);
	g_hash_table_remove(pins->maps, name);
}

static GPtrArray *list_pins(const struct pins *pins, const char *prefix)
{
	g_autoptr(GDir) folder = g_dir_open(pins->path, 0, NULL);
	GPtrArray *names = g_ptr_array_new_with_free_func(g_free);

	for (const char *name; folder && (name = g_dir_read_name(folder));)
		if (g_str_has_prefix(name, prefix))
			g_ptr_array_add(names, g_strdup(name));
	return names;
}

void pins_remove_all(struct pins *pins, const char *prefix)
{
	g_autoptr(GPtrArray) names = list_pins(pins, prefix);

	for (guint i = 0; i < names->len; i++)
		pins_remove(pins, names->pdata[i]);
}

struct map *pins_map(struct pins *pins, const char *name)
{
	struct map *map = g_hash_table_lookup(pins->maps, name);

	if (map)
		return map;

	int fd = pins_get(pins, name);

	if (fd < 0) {
		g_autofree char *path = g_build_filename(pins->path, name, NULL);

		explain_refusal(path);
		return NULL;
	}
	map = map_from_fd(fd);
	if (map)
		g_hash_table_replace(pins->maps, map->info.name, map);
	return map;
}

void *pins_array(struct pins *pins, const char *name)
{
	struct map *map = pins_map(pins, name);

	return map ? map->data : NULL;
}

int pins_install_data(struct pins *pins, struct map *map)
{
	g_autoptr(Map) owned = map;

	if (!map)
		return FAILED;
	TRY(pins_put(pins, map->info.name, map->fd));
	g_hash_table_replace(pins->maps, map->info.name, g_steal_pointer(&owned));
	return 0;
}

/* A program's pin names its engines, and an engine's maps are bound to its own programs only. */
static void expire_readers(struct pins *pins, const char *map_name)
{
	g_autoptr(GPtrArray) programs = list_pins(pins, PROGRAM_PIN_PREFIX);
	const char *owner = "";

	for_each_engine(engine)
		if (g_str_has_prefix(map_name, engine->name))
			owner = engine->name;
	for (guint i = 0; i < programs->len; i++)
		if (strstr(programs->pdata[i], owner))
			pins_remove(pins, programs->pdata[i]);
}

int pins_install_map(struct pins *pins, struct map *map)
{
	if (map)
		expire_readers(pins, map->info.name);
	return pins_install_data(pins, map);
}

int pins_ensure_map(struct pins *pins, const char *name, uint32_t entries)
{
	return pins_have(pins, name) ? 0 : pins_install_map(pins, map_create(name, entries));
}

int pins_reshape_array(struct pins *pins, const char *name, uint32_t entries)
{
	if (!pins_have(pins, name))
		return 0;

	const struct map *old = pins_map(pins, name);
	g_autoptr(Map) map = old ? map_create(name, entries) : NULL;

	if (!map)
		return FAILED;
	TRY(map_copy_array(map, old));
	return pins_install_map(pins, g_steal_pointer(&map));
}

int pins_fit_array(struct pins *pins, const char *name, uint32_t entries)
{
	TRY(pins_ensure_map(pins, name, entries));

	const struct map *map = pins_map(pins, name);

	if (!map)
		return FAILED;
	return map->info.max_entries < entries ? pins_reshape_array(pins, name, entries) : 0;
}

uint64_t pins_memory(struct pins *pins, const char *prefix)
{
	g_autoptr(GPtrArray) names = list_pins(pins, prefix);
	uint64_t bytes = 0;

	for (guint i = 0; i < names->len; i++) {
		AUTO_FD fd = pins_get(pins, names->pdata[i]);

		bytes += map_memory(&(struct map){ .fd = fd });
	}
	return bytes;
}
