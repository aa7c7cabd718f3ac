// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A private network namespace and bpffs for a C test or benchmark; they end with the process.
 * Anything that goes wrong in here aborts it.
 */
#pragma once

#include <bpf/libbpf.h>
#include <jansson.h>
#include <stdint.h>

#include "include/core/port.h"

/* Makes ports p1 to pN, each a veth that is up, fit for XDP, and paired with h1 to hN. */
void sandbox_enter(int ports);

/* Runs a command line, without a shell. */
void sandbox_exec(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Runs `bloomplane --json ARGUMENTS`. Its result lasts until the next call. */
json_t *sandbox_bloomplane(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Makes that run another build, or this one again after NULL. */
void sandbox_use_program(const char *path);

/* The path of a built file, such as "tests/bench/x.bpf.o". The caller frees it. */
char *sandbox_built(const char *name);

/* A descriptor of the program that runs on a port's hook. */
int sandbox_program(const char *port, enum hook hook);

struct run {
	int verdict;
	uint32_t ns; /* for one repetition */
	uint32_t length;
	uint8_t frame[9216];
	uint32_t priority, mark; /* of the skb afterwards */
};

/* BPF_PROG_TEST_RUN, as if the frame were at that port's hook. Redirects by TC really happen. */
void sandbox_run(int program, const char *port, enum hook hook, const void *frame, size_t length,
		 int repeat, struct run *run);

/* Opens a built BPF object, such as a benchmark's peer. */
struct bpf_object *sandbox_open(const char *name);
/* Loads it, with the running instance's maps and ENGINE_fixed constants where it has such. */
struct bpf_object *sandbox_load(struct bpf_object *object);
