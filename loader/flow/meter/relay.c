// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/meter/relay.h"

#define BATCHES 8
#define IDLE_US 100000

/* An empty batch ends the thread. */
static void *take_batches(void *argument)
{
	struct relay *relay = argument;

	for (bool more = true; more;) {
		struct relay_batch *batch = g_async_queue_timeout_pop(relay->full, IDLE_US);

		if (!batch) {
			relay->take(NULL, 0, relay->context);
			continue;
		}
		more = batch->count;
		relay->take(batch->visits, batch->count, relay->context);
		g_async_queue_push(relay->empty, batch);
	}
	return NULL;
}

void relay_start(struct relay *relay, relay_callback *take, void *context)
{
	*relay = (struct relay){ .filling = g_new0(struct relay_batch, 1),
				 .full = g_async_queue_new(),
				 .empty = g_async_queue_new_full(g_free),
				 .take = take,
				 .context = context };
	for (int i = 1; i < BATCHES; i++)
		g_async_queue_push(relay->empty, g_new(struct relay_batch, 1));
	relay->thread = g_thread_new("meter", take_batches, relay);
}

void relay_flush(struct relay *relay)
{
	if (!relay->filling->count)
		return;
	g_async_queue_push(relay->full, relay->filling);
	relay->filling = g_async_queue_pop(relay->empty);
	relay->filling->count = 0;
}

void relay_finish(struct relay *relay)
{
	relay_flush(relay);
	g_async_queue_push(relay->full, relay->filling);
	g_thread_join(relay->thread);
	g_async_queue_unref(relay->full);
	g_async_queue_unref(relay->empty);
}
