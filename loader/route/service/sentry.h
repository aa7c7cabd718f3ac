// SPDX-License-Identifier: GPL-2.0-or-later
/* Watching this node's own cables, and reporting those that fail to the whole fabric. */
#pragma once

#include "loader/kernel/instance.h"
#include "loader/route/health/faults.h"

#define SENTRY_TICK_MS 20

struct sentry_port {
	char name[PORT_NAME_SIZE];
	uint32_t ifindex;
	uint64_t link_id;
	uint32_t answers;    /* as last seen */
	unsigned int missed; /* hellos in a row */
	bool lapsed;	     /* a leaf that was attached, and has stopped answering */
	struct cable cable;
};

/* It keeps its maps open, so that a tick needs no lock. */
struct sentry {
	int socket;
	struct map *peers, *live, *reports;
	struct route_node node;
	uint64_t dark;
	struct sentry_port ports[BANK_SLOTS];
	uint64_t ticks;
	bool has_news;
	int64_t report_at_ms, report_gap_ms; /* the gap is 0 when there is nothing more to say */
};

/* Its state starts as zeros, with a socket of -1. Both give whether this node's report changed. */
int sentry_refresh(struct sentry *sentry, struct instance *instance);
bool sentry_tick(struct sentry *sentry);
void sentry_clear(struct sentry *sentry);
