// SPDX-License-Identifier: GPL-2.0-or-later
/* Network namespaces. Only the network is switched, so /sys/fs/bpf stays in sight. */
#pragma once

#include <stdint.h>

/* `name` is one of `ip netns list`, or a path such as /proc/1234/ns/net. */
int netns_enter(const char *name);

/* Names the current namespace until the next boot. Inode numbers would be reused. */
int netns_cookie(uint64_t *cookie);
