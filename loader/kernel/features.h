// SPDX-License-Identifier: GPL-2.0-or-later
/* What the data path needs of the kernel, so that a refusal can name the missing piece. */
#pragma once

/* A phrase such as "BPF ring buffers", or NULL if the kernel has everything. */
const char *features_first_missing(void);
