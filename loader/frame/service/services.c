// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/service/services.h"

#include "loader/base/log.h"
#include "loader/frame/service/view.h"

static const struct service *services[ENGINE_COUNT];

static struct running_service {
	void *state; /* NULL while it is stopped */
	uint64_t epoch;
	bool broken;
} running[ENGINE_COUNT];

/* The instance while a service is at work in it: a second opening would wait for the first. */
static struct instance *held;

void services_add(const struct service *service)
{
	services[service->engine] = service;
}

static void stop(const struct engine *engine)
{
	struct running_service *service = &running[engine->id];

	if (service->state) {
		services[engine->id]->stop(service->state);
		log_note("stopped serving %s", engine->name);
	}
	*service = (struct running_service){};
}

static int start(const struct engine *engine, struct instance *instance)
{
	struct running_service *service = &running[engine->id];

	service->epoch = view_epoch();
	service->state = services[engine->id]->start(instance);
	if (!service->state)
		return FAILED;
	log_note("serving %s", engine->name);
	return 0;
}

static bool is_stale(const struct engine *engine)
{
	return running[engine->id].state && services[engine->id]->refresh &&
	       running[engine->id].epoch != view_epoch();
}

static int refresh(const struct engine *engine, struct instance *instance)
{
	struct running_service *service = &running[engine->id];

	if (!service->broken && is_stale(engine)) {
		service->epoch = view_epoch();
		service->broken = services[engine->id]->refresh(service->state, instance) < 0;
	}
	return service->broken ? FAILED : 0;
}

static int follow(const struct engine *engine, struct instance *instance)
{
	bool attached = instance_runs(instance, engine->id);

	if (!attached || refresh(engine, instance) < 0)
		stop(engine);
	return attached && !running[engine->id].state ? start(engine, instance) : 0;
}

int services_follow(struct instance *instance)
{
	int result = 0;

	held = instance;
	for_each_engine(engine)
		if (services[engine->id] && follow(engine, instance) < 0)
			result = FAILED;
	held = NULL;
	return result;
}

void services_stop(void)
{
	for_each_engine(engine)
		stop(engine);
}

/* Only the opening can tell that a refresh is due, and a refresh writes. */
static int open_for(const struct engine *engine, enum access access, struct instance **instance)
{
	TRY(view_open(is_stale(engine) ? ACCESS_WRITE : access, instance));
	if (!*instance || (*instance)->writing || !is_stale(engine))
		return 0;
	g_clear_pointer(instance, instance_close);
	return view_open(ACCESS_WRITE, instance);
}

int service_work(enum engine_id id, enum access access,
		 int (*work)(struct instance *instance, void *context), void *context)
{
	g_autoptr(Instance) instance = NULL;

	if (held)
		return instance_runs(held, id) ? work(held, context) : FAILED;
	TRY(open_for(engines[id], access, &instance));
	if (!instance_runs(instance, id))
		return FAILED;

	held = instance;

	int result = refresh(engines[id], instance) < 0 ? FAILED : work(instance, context);

	held = NULL;
	return result;
}

void services_collect(struct metrics *metrics)
{
	for_each_engine(engine) {
		void *state = running[engine->id].state;

		if (!services[engine->id])
			continue;
		metrics_gauge(metrics, "daemon_serving",
			      "1 if the daemon is doing the engine's work",
			      LABELS("engine", engine->name), state != NULL);
		if (state && services[engine->id]->collect)
			services[engine->id]->collect(state, metrics);
	}
}
