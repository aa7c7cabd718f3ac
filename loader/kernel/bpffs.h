// SPDX-License-Identifier: GPL-2.0-or-later
/* The BPF file system, on which pins must outlive the command that made them. */
#pragma once

#include <stdbool.h>

/*
 * Checks that `pin_root` lies on a bpffs. If `needed`, it mounts /sys/fs/bpf where that is lacking
 * and would last. If not, it fails only where state may exist out of our sight.
 */
int bpffs_prepare(const char *pin_root, bool needed);
