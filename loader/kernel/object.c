// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/object.h"

#include <bpf/datapath.skel.h>

#include "include/core/hash.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/kernel/features.h"

static int print_message(enum libbpf_print_level level, const char *format, va_list arguments)
{
	return globals.verbose && level != LIBBPF_DEBUG ? vfprintf(stderr, format, arguments) : 0;
}

void object_route_messages(void)
{
	libbpf_set_print(print_message);
}

struct bpf_object *object_open(void)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "bloomplane");
	size_t size;
	const void *bytes = datapath_bpf__elf_bytes(&size);
	struct bpf_object *object = bpf_object__open_mem(bytes, size, &options);
	struct bpf_program *program;
	struct bpf_map *map;

	if (!object) {
		(void)fail_errno("cannot open the embedded BPF object");
		return NULL;
	}
	bpf_object__for_each_program(program, object)
		bpf_program__set_autoload(program, false);
	bpf_object__for_each_map(map, object)
		bpf_map__set_autocreate(map, false);
	return object;
}

int object_load(struct bpf_object *object, const char *what)
{
	return bpf_object__load(object) ? features_explain(what) : 0;
}

uint64_t object_build_id(void)
{
	size_t size;
	const uint8_t *bytes = datapath_bpf__elf_bytes(&size);
	uint64_t hash = size, word;

	for (size_t at = 0; at + sizeof(word) <= size; at += sizeof(word)) {
		memcpy(&word, bytes + at, sizeof(word));
		hash = hash_add(hash, word);
	}
	return hash;
}
