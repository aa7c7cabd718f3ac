// SPDX-License-Identifier: GPL-2.0-or-later
/* Hands visits, in batches and in order, from the thread that reads to one that counts. */
#pragma once

#include <glib.h>

#include "include/flow/visit.h"

#define RELAY_BATCH_VISITS 2048

/* Runs in the second thread; with no visits if none has come for a tenth of a second. */
typedef void relay_callback(struct flow_visit *visits, size_t count, void *context);

struct relay {
	struct relay_batch {
		size_t count;
		struct flow_visit visits[RELAY_BATCH_VISITS];
	} * filling;
	GAsyncQueue *full, *empty;
	GThread *thread;
	relay_callback *take;
	void *context;
};

void relay_start(struct relay *relay, relay_callback *take, void *context);
/* Hands over what there is, though the batch is not full. */
void relay_flush(struct relay *relay);
/* Returns when every visit has been taken. */
void relay_finish(struct relay *relay);

/* The place of the next visit, which must be filled before any other call. */
static inline struct flow_visit *relay_next(struct relay *relay)
{
	if (relay->filling->count == RELAY_BATCH_VISITS)
		relay_flush(relay);
	return &relay->filling->visits[relay->filling->count++];
}
