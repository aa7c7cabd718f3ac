// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/daemon/upkeep.h"

#include "loader/base/log.h"
#include "loader/frame/service/services.h"
#include "loader/frame/service/view.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/ports.h"
#include "loader/program/config/reconcile.h"
#include "loader/program/daemon/audit.h"
#include "loader/program/metrics/listen.h"
#include "loader/program/metrics/server.h"

/* Events come in bursts, as when a bridge goes down with all its ports. */
#define GATHER_MS 5
/* A commit that fails may cause events itself, which must not make it spin. */
#define GATHER_AFTER_FAILURE_MS 500
#define LONGEST_RETRY_SECONDS 16

static struct {
	struct config *config;
	uint64_t epoch; /* that the last round saw */
	bool links_changed, filters_changed, commit_failed;
	unsigned int retry_seconds, retry_in; /* 0 unless the last round failed */
	guint round, tick;

	struct instance_settings wanted, serving;
	struct metrics_server *server;
	int (*collect)(struct metrics *metrics);
} upkeep;

static void report_port(const struct port *before, const struct port *after)
{
	/* Guests come and go all day. */
	if (after->followed || !before->name[0])
		return;
	if (strcmp(before->name, after->name) != 0)
		log_note("the port %s is now named %s", before->name, after->name);
	else if (before->ifindex && !after->ifindex)
		log_note("the port %s is gone; waiting for it to come back", after->name);
	else if (before->ifindex != after->ifindex)
		log_note("the port %s has appeared", after->name);
}

static int follow_links(struct instance *instance)
{
	struct port before[PORT_MAX];

	memcpy(before, instance->committed, sizeof(before));
	audit_brief(instance);
	upkeep.commit_failed = instance_catch_up(instance) < 0;
	if (upkeep.commit_failed)
		return FAILED;
	for_each_port(port, instance->committed)
		report_port(&before[port->number], port);
	upkeep.links_changed = false;
	view_advance();
	return 0;
}

/* With nothing attached there are no pins, and the file alone says where the metrics go. */
static int follow_settings(struct instance *instance)
{
	const struct instance_settings *from_file =
		upkeep.config ? upkeep.config->wanted[SECTION_METRICS] : NULL;

	upkeep.wanted = from_file && !instance ? *from_file : (struct instance_settings){};
	if (!instance)
		return 0;
	if (upkeep.config && config_fill_in(upkeep.config, instance) < 0)
		return FAILED;
	return metrics_config.capture(instance, &upkeep.wanted);
}

static int follow_instance(struct instance *instance)
{
	bool failed = follow_settings(instance) < 0;

	if (instance && upkeep.filters_changed)
		upkeep.links_changed |= audit_ports(instance);
	upkeep.filters_changed = false;
	if (instance && upkeep.links_changed)
		failed |= follow_links(instance) < 0;
	failed |= services_follow(instance) < 0;
	upkeep.epoch = view_epoch();
	return failed ? FAILED : 0;
}

static int follow_metrics(void)
{
	const char *where = upkeep.wanted.metrics_listen;

	if (upkeep.server && g_str_equal(where, upkeep.serving.metrics_listen))
		return 0;
	if (upkeep.server && !*where)
		log_note("stopped serving metrics");
	g_clear_pointer(&upkeep.server, metrics_server_stop);
	if (!*where)
		return 0;
	upkeep.serving = upkeep.wanted;
	upkeep.server = metrics_server_start(where, upkeep.collect);
	return upkeep.server ? 0 : FAILED;
}

static void end_round(bool failed)
{
	failed |= follow_metrics() < 0;
	upkeep.retry_seconds =
		failed ? CLAMP(2 * upkeep.retry_seconds, 1, LONGEST_RETRY_SECONDS) : 0;
	upkeep.retry_in = upkeep.retry_seconds;
}

void upkeep_now(void)
{
	g_autoptr(Instance) instance = NULL;

	g_clear_handle_id(&upkeep.round, g_source_remove);
	if (view_open(ACCESS_WRITE, &instance) < 0) {
		upkeep.epoch = view_epoch();
		end_round(true);
	} else {
		end_round(follow_instance(instance) < 0);
	}
}

static gboolean on_round(void *context UNUSED)
{
	upkeep_now();
	return G_SOURCE_REMOVE;
}

void upkeep_after_folder(void)
{
	if (!upkeep.round)
		upkeep.round = g_timeout_add(
			upkeep.commit_failed ? GATHER_AFTER_FAILURE_MS : GATHER_MS, on_round, NULL);
}

void upkeep_after_links(void)
{
	upkeep.links_changed = true;
	upkeep_after_folder();
}

void upkeep_after_filters(uint32_t ifindex)
{
	audit_suspect(ifindex);
	upkeep.filters_changed = true;
	upkeep_after_folder();
}

void upkeep_after_lock(void)
{
	if (upkeep.epoch != view_epoch())
		upkeep_after_folder();
}

static void audit_in_turn(void)
{
	g_autoptr(Instance) instance = NULL;

	if (view_has_instance() && view_open(ACCESS_READ, &instance) == 0 && instance &&
	    audit_ports(instance))
		upkeep_after_links();
}

/* Retries, and catches an instance whose folder was made a moment before its header. */
static gboolean on_tick(void *context UNUSED)
{
	if (upkeep.retry_in ? --upkeep.retry_in == 0 : !view_has_instance())
		upkeep_after_folder();
	if (!upkeep.retry_seconds)
		audit_in_turn();
	upkeep_after_lock();
	return G_SOURCE_CONTINUE;
}

void upkeep_set_config(struct config *config)
{
	g_clear_pointer(&upkeep.config, config_free);
	upkeep.config = config;
}

int upkeep_start(int (*collect)(struct metrics *metrics))
{
	g_autoptr(Instance) instance = NULL;

	TRY(view_open(ACCESS_WRITE, &instance));
	if (instance) {
		instance->keeps_build = false;
		instance_set_care(instance, CARE_CHECK);
	} else {
		log_note("nothing is attached yet; waiting for an attach or an apply");
	}
	upkeep.collect = collect;
	upkeep.links_changed = true;
	upkeep.tick = g_timeout_add(1000, on_tick, NULL);
	end_round(follow_instance(instance) < 0);
	return 0;
}

void upkeep_stop(void)
{
	services_stop();
	g_clear_pointer(&upkeep.server, metrics_server_stop);
	g_clear_handle_id(&upkeep.round, g_source_remove);
	g_clear_handle_id(&upkeep.tick, g_source_remove);
	upkeep_set_config(NULL);
	view_close();
}
