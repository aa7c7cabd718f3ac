// SPDX-License-Identifier: GPL-2.0-or-later
/* The embedded BPF object, from which both maps and programs are made. */
#pragma once

#include <bpf/libbpf.h>
#include <glib.h>

typedef struct bpf_object BpfObject;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(BpfObject, bpf_object__close)

/* Opened with every map and program switched off: the caller switches on what it wants. */
struct bpf_object *object_open(void);

/* `what` ends the sentence "cannot ...". A refusal is explained as far as it can be. */
int object_load(struct bpf_object *object, const char *what);

/* Differs between builds whose BPF code differs. */
uint64_t object_build_id(void);

/* Keeps libbpf's own messages for --verbose. */
void object_route_messages(void);
