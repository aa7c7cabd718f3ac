// SPDX-License-Identifier: GPL-2.0-or-later
/* Network namespaces. Only the network is switched, so /sys/fs/bpf stays in sight. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* `name` is one of `ip netns list`, or a path such as /proc/1234/ns/net. */
int netns_enter(const char *name);

/* Names the current namespace until the next boot. Inode numbers would be reused. */
int netns_cookie(uint64_t *cookie);

/* Calls `visit` with each namespace that has a name or a process, until it returns true. */
void netns_each(bool (*visit)(const char *path, int fd, void *context), void *context);

/* Opens the namespace that this one knows as `nsid`. Silent: -1 if it is out of reach. */
int netns_open_by_id(int nsid);

/* Runs `work` inside a namespace and comes back. Silent: false if it could not go there. */
bool netns_run(int fd, void (*work)(void *context), void *context);
