// SPDX-License-Identifier: GPL-2.0-or-later
/* Gathers samples, and writes them in Prometheus's text format. */
#pragma once

#include "loader/frame/metrics/source.h"

struct metrics *metrics_new(void);
void metrics_free(struct metrics *metrics);

typedef struct metrics Metrics;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Metrics, metrics_free)

/* The caller frees the text. */
char *metrics_text(const struct metrics *metrics);
