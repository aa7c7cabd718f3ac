// SPDX-License-Identifier: GPL-2.0-or-later
/* The fat-tree and its groups' sizes, as `mcast plan` and `mcast simulate` take them. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The value of --fat-tree. */
int plan_check_fat_tree(unsigned int ports);

/* NULL after saying why not. The caller frees them. */
uint32_t *plan_read_sizes(const char *path, unsigned int ports, size_t *count);
