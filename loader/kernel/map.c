// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/map.h"

#include <bpf/btf.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/object.h"

#define BATCH_ENTRIES 4096

static size_t value_bytes(const struct map *map)
{
	return (map->info.value_size + 7) & ~7U;
}

static size_t array_bytes(const struct map *map)
{
	return map->info.max_entries * value_bytes(map);
}

void map_close(struct map *map)
{
	if (map->data)
		munmap(map->data, array_bytes(map));
	close(map->fd);
	g_free(map);
}

static int map_describe(struct map *map)
{
	uint32_t length = sizeof(map->info);

	if (bpf_obj_get_info_by_fd(map->fd, &map->info, &length))
		return fail_errno("cannot inspect a BPF map");
	if (!(map->info.map_flags & BPF_F_MMAPABLE))
		return 0;

	void *data = mmap(NULL, array_bytes(map), PROT_READ | PROT_WRITE, MAP_SHARED, map->fd, 0);

	if (data == MAP_FAILED)
		return fail_errno("cannot map %s into memory", map->info.name);
	map->data = data;
	return 0;
}

struct map *map_from_fd(int fd)
{
	g_autoptr(Map) map = g_new0(struct map, 1);

	map->fd = fd;
	return map_describe(map) < 0 ? NULL : g_steal_pointer(&map);
}

struct map *map_create(const char *name, uint32_t entries)
{
	g_autoptr(BpfObject) object = object_open();
	g_autofree char *what = g_strconcat("create the BPF map ", name, NULL);

	if (!object)
		return NULL;

	struct bpf_map *definition = bpf_object__find_map_by_name(object, name);

	g_assert(definition);
	bpf_map__set_autocreate(definition, true);
	if (entries)
		bpf_map__set_max_entries(definition, entries);
	if (object_load(object, what) < 0)
		return NULL;
	return map_from_fd(fcntl(bpf_map__fd(definition), F_DUPFD_CLOEXEC, 0));
}

typedef struct btf Btf;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Btf, btf__free)

struct map *map_create_flat(const char *name, const char *field, uint32_t bytes)
{
	g_autoptr(Btf) types = btf__new_empty();
	int index = btf__add_int(types, "__u32", sizeof(__u32), 0);
	int array = btf__add_array(types, index, btf__add_int(types, "__u8", 1, 0), bytes);
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_MMAPABLE,
		    .btf_key_type_id = index,
		    .btf_value_type_id = btf__add_struct(types, name, bytes));
	int fd = -1;

	if (!btf__add_field(types, field, array, 0, 0) && !btf__load_into_kernel(types)) {
		options.btf_fd = btf__fd(types);
		fd = bpf_map_create(BPF_MAP_TYPE_ARRAY, name, sizeof(__u32), bytes, 1, &options);
	}
	if (fd >= 0)
		return map_from_fd(fd);
	(void)fail_errno("cannot create the BPF map %s of %u bytes", name, bytes);
	return NULL;
}

uint64_t map_memory(const struct map *map)
{
	g_autofree char *path = g_strdup_printf("/proc/self/fdinfo/%d", map->fd);
	g_autofree char *text = NULL;
	const char *field =
		g_file_get_contents(path, &text, NULL, NULL) ? strstr(text, "memlock:") : NULL;

	return field ? g_ascii_strtoull(field + strlen("memlock:"), NULL, 10) : 0;
}

int map_each(const struct map *map, int (*visit)(const void *key, const void *value, void *context),
	     void *context)
{
	g_autofree char *keys = g_malloc_n(BATCH_ENTRIES, map->info.key_size);
	g_autofree char *values = g_malloc_n(BATCH_ENTRIES, map->info.value_size);
	uint32_t position, *from = NULL;

	for (bool more = true; more; from = &position) {
		uint32_t count = BATCH_ENTRIES;

		more = !bpf_map_lookup_batch(map->fd, from, &position, keys, values, &count, NULL);
		if (!more && errno != ENOENT)
			return fail_errno("cannot read %s", map->info.name);
		for (size_t i = 0; i < count; i++)
			TRY(visit(keys + i * map->info.key_size, values + i * map->info.value_size,
				  context));
	}
	return 0;
}

static void copy_values(const struct map *to, char *into, const struct map *from,
			const char *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		memcpy(into + i * value_bytes(to), values + i * value_bytes(from),
		       MIN(value_bytes(to), value_bytes(from)));
}

int map_copy_array(struct map *to, const struct map *from)
{
	uint32_t entries = MIN(to->info.max_entries, from->info.max_entries);
	int cpus = libbpf_num_possible_cpus();

	if (to->data) {
		copy_values(to, to->data, from, from->data, entries);
		return 0;
	}

	g_autofree char *old = g_malloc_n(cpus, value_bytes(from));
	g_autofree char *new = g_malloc0_n(cpus, value_bytes(to));

	for (uint32_t index = 0; index < entries; index++) {
		if (bpf_map_lookup_elem(from->fd, &index, old))
			return fail_errno("cannot read %s", from->info.name);
		copy_values(to, new, from, old, cpus);
		if (bpf_map_update_elem(to->fd, &index, new, BPF_ANY))
			return fail_errno("cannot write %s", to->info.name);
	}
	return 0;
}

int map_sum_counters(const struct map *map, uint32_t index, void *sums)
{
	size_t fields = map->info.value_size / sizeof(uint64_t);
	size_t count = fields * libbpf_num_possible_cpus();
	g_autofree uint64_t *per_cpu = g_new(uint64_t, count);

	memset(sums, 0, map->info.value_size);
	if (bpf_map_lookup_elem(map->fd, &index, per_cpu))
		return fail_errno("cannot read %s", map->info.name);
	for (size_t i = 0; i < count; i++)
		((__u64 *)sums)[i % fields] += per_cpu[i];
	return 0;
}

int map_counters_to_json(const struct map *map, uint32_t index, const struct counter_info *names,
			 json_t *object)
{
	g_autofree __u64 *sums = g_malloc(map->info.value_size);

	TRY(map_sum_counters(map, index, sums));
	for (size_t i = 0; names[i].name; i++)
		json_object_set_new(object, names[i].name, json_integer(sums[i]));
	return 0;
}

int map_zero_counters(const struct map *map, uint32_t index)
{
	g_autofree void *zeros = g_malloc0_n(libbpf_num_possible_cpus(), map->info.value_size);

	if (bpf_map_update_elem(map->fd, &index, zeros, BPF_ANY))
		return fail_errno("cannot reset %s", map->info.name);
	return 0;
}
