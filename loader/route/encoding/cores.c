// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/cores.h"

#include <glib.h>
#include <sched.h>
#include <stdbool.h>

struct worker {
	void (*work)(unsigned int thread, void *context);
	void *context;
	unsigned int number;
	GThread *thread;
};

static _Thread_local bool is_worker;

unsigned int cores_available(void)
{
	cpu_set_t allowed;

	if (is_worker || sched_getaffinity(0, sizeof(allowed), &allowed))
		return 1;
	return MIN(CPU_COUNT(&allowed), CORES_MAX);
}

static void *run(void *context)
{
	const struct worker *worker = context;
	bool was_worker = is_worker;

	is_worker = true;
	worker->work(worker->number, worker->context);
	is_worker = was_worker;
	return NULL;
}

void cores_run(unsigned int threads, void (*work)(unsigned int thread, void *context),
	       void *context)
{
	struct worker workers[CORES_MAX] = { { work, context, 0, NULL } };

	threads = MIN(threads, CORES_MAX);
	for (unsigned int i = 1; i < threads; i++) {
		workers[i] = (struct worker){ work, context, i, NULL };
		workers[i].thread = g_thread_try_new("plan", run, &workers[i], NULL);
	}
	run(&workers[0]);
	for (unsigned int i = 1; i < threads; i++)
		if (workers[i].thread)
			g_thread_join(workers[i].thread);
}
