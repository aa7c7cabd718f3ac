// SPDX-License-Identifier: GPL-2.0-or-later
/* One circuit in ordinary memory, judged by the data path's own code at times that are given. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/ces/judge.h"

struct ces_offline {
	struct ces_timing timing;
	struct ces_budget budget;
	uint64_t limit; /* in bytes a second, or 0 */
	uint64_t words;
	__u64 *memory;
};

/* Sized as for a circuit that names many flows. */
struct ces_offline *ces_offline_new(const struct ces_terms *terms);
void ces_offline_free(struct ces_offline *offline);

typedef struct ces_offline CesOffline;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(CesOffline, ces_offline_free)

enum ces_verdict ces_offline_judge(struct ces_offline *offline, struct ces_packet *packet);
