// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/circuit/offline.h"

#include "loader/ces/circuit/shape.h"

struct ces_offline *ces_offline_new(const struct ces_terms *terms)
{
	struct ces_offline *offline = g_new0(struct ces_offline, 1);

	offline->timing.terms = *terms;
	offline->words = ces_timing_lay_out(&offline->timing,
					    (struct ces_allowance){ CES_AMPLE_FLOWS, true }, 0);
	offline->memory = g_new0(__u64, offline->words);
	return offline;
}

void ces_offline_free(struct ces_offline *offline)
{
	g_free(offline->memory);
	g_free(offline);
}

enum ces_verdict ces_offline_judge(struct ces_offline *offline, struct ces_packet *packet)
{
	packet->limit = offline->limit;
	return ces_judge(offline->memory, &offline->timing, &offline->budget, packet);
}
