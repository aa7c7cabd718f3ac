// SPDX-License-Identifier: GPL-2.0-or-later
/* What the data path needs of the kernel, so that a refusal can name the missing piece. */
#pragma once

#define OLDEST_KERNEL "6.1"

/*
 * Phrases such as "BPF ring buffers", joined by commas; NULL if the kernel has everything. The
 * caller frees it. To a process that may not use BPF, everything seems to be missing.
 */
char *features_missing(void);

/* Reports a bpf() call that has just failed, by its cause. `what` ends "cannot ...". */
int features_explain(const char *what);
