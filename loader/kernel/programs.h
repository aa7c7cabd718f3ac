// SPDX-License-Identifier: GPL-2.0-or-later
/* The entry programs, loaded once for each hook and mix of engines, and shared by the ports. */
#pragma once

#include "loader/kernel/instance.h"
#include "loader/kernel/object.h"

/* A descriptor of the program, which is loaded and pinned unless it already is; or FAILED. */
int program_get(struct instance *instance, enum hook hook, uint32_t engine_mask);

/* The programs of one commit, each opened once however many ports run it. */
struct programs {
	struct instance *instance;
	int fds[HOOK_COUNT][1 << ENGINE_COUNT]; /* 0 until it is asked for */
	bool loaded;				/* one is new, so no port runs it yet */
};

/* As program_get(), but the descriptor stays with `programs`. */
int programs_get(struct programs *programs, enum hook hook, uint32_t engine_mask);
void programs_close(struct programs *programs);

/* Gives an opened object the pinned maps and the constants of these engines. */
int programs_bind_maps(struct instance *instance, struct bpf_object *object, uint32_t engine_mask);

/* Unpins the programs that no port runs, as they would keep their maps alive. */
void programs_sweep(struct instance *instance);

/* Makes the next commit load every program anew and put it in place; some NICs then reset. */
void programs_expire(struct instance *instance);

/* 0 if the descriptor is not one of a program. */
uint32_t program_id(int fd);
