// SPDX-License-Identifier: GPL-2.0-or-later
/* `daemon`: the one long-running process, for all engines. */
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "loader/base/log.h"
#include "loader/frame/service/services.h"
#include "loader/kernel/census.h"
#include "loader/kernel/claim.h"
#include "loader/program/commands.h"
#include "loader/program/config/reconcile.h"
#include "loader/program/daemon/notify.h"
#include "loader/program/daemon/repeats.h"
#include "loader/program/daemon/upkeep.h"
#include "loader/program/daemon/watch.h"
#include "loader/program/metrics/collect.h"

#define MAX_LOGGED_CHANGES 20

static const char *config_file;
static GMainLoop *loop;
static struct {
	int64_t start_us;
	uint64_t reloads;
	bool reload_failed;
} history;

static double resident_bytes(void)
{
	g_autofree char *text = NULL;
	const char *pages = g_file_get_contents("/proc/self/statm", &text, NULL, NULL)
				    ? strchr(text, ' ')
				    : NULL;

	return pages ? g_ascii_strtod(pages, NULL) * getpagesize() : 0;
}

static int collect(struct metrics *metrics)
{
	metrics_gauge(metrics, "daemon_start_time_seconds", "When the daemon started, in Unix time",
		      NULL, history.start_us / 1e6);
	metrics_gauge(metrics, "daemon_resident_memory_bytes", "The daemon's own memory", NULL,
		      resident_bytes());
	metrics_counter(metrics, "daemon_reloads", "Reloads that SIGHUP asked for", NULL,
			history.reloads);
	metrics_gauge(metrics, "daemon_last_reload_successful",
		      "0 if the last reload was refused, and the configuration before it runs",
		      NULL, !history.reload_failed);
	metrics_counter(metrics, "daemon_messages_held", "Log messages held back as repeats", NULL,
			repeats_held());
	services_collect(metrics);
	return metrics_collect(metrics);
}

static int apply_file(void)
{
	g_autoptr(Config) config = config_load(config_file);
	g_autoptr(GArray) changes = changes_new();

	if (!config)
		return FAILED;
	TRY(config_reconcile(config, RECONCILE_KEEPING_BUILD, changes));
	for (guint i = 0; i < MIN(changes->len, MAX_LOGGED_CHANGES); i++) {
		g_autofree char *line = change_to_text(&g_array_index(changes, struct change, i));

		log_note("%s", line);
	}
	log_note("applied %s: %zu change%s", config_file, changes_count(changes),
		 changes->len == 1 ? "" : "s");
	config_shrink(config);
	upkeep_set_config(g_steal_pointer(&config));
	return 0;
}

/* A long file leaves hundreds of megabytes of small free blocks, which malloc would keep. */
static int configure(void)
{
	int result = config_file ? apply_file() : 0;

	malloc_trim(0);
	return result;
}

static void reload(void)
{
	/* Whoever reloads is about to read the log, and must find the same error again. */
	repeats_flush();
	notify_manager("RELOADING=1");
	history.reloads++;
	census_doubt(0);
	history.reload_failed = configure() < 0;
	upkeep_after_filters(0);
	upkeep_after_links();
	upkeep_now();
	if (history.reload_failed)
		log_warning("%s was refused; the configuration is as it was", config_file);
	else
		log_note("reloaded%s", config_file ? "" : " the interfaces; there is no --config");
	notify_manager(history.reload_failed ? "READY=1\nSTATUS=The last reload was refused"
					     : "READY=1\nSTATUS=");
}

static void on_signal(int number)
{
	if (number == SIGHUP)
		reload();
	else
		g_main_loop_quit(loop);
}

static int serve(void)
{
	static const struct watchers watchers = { on_signal, upkeep_after_links,
						  upkeep_after_filters, upkeep_after_folder,
						  upkeep_after_lock };

	TRY(claim_namespace());
	/* Before the first look, so that no change falls between the two. */
	TRY(watch_start(&watchers));
	TRY(configure());
	TRY(upkeep_start(collect));
	log_note("ready");
	notify_manager("READY=1");

	g_main_loop_run(loop);
	notify_manager("STOPPING=1");
	log_note("stopping; what is attached goes on forwarding");
	return 0;
}

static int run_daemon(char **arguments UNUSED)
{
	if (config_file && g_str_equal(config_file, "-"))
		return misuse("--config is '-', which SIGHUP could not read again; give a file");
	history.start_us = g_get_real_time();
	loop = g_main_loop_new(NULL, FALSE);
	repeats_start();

	int result = serve();

	upkeep_stop();
	claim_release();
	repeats_stop();
	g_main_loop_unref(loop);
	return result;
}

const struct command daemon_command = {
	.name = "daemon",
	.summary = "serve whatever is attached: snoop, export flows, follow interfaces",
	.details = "It stays in the foreground and logs to standard error. Other commands work "
		   "beside it, and it follows what they attach, detach or resize. One runs in each "
		   "network namespace.\n\n"
		   "SIGHUP applies the file again; a bad one is refused and changes nothing. "
		   "SIGTERM and SIGINT end the daemon. Forwarding and learnt members outlast it, "
		   "however it ends.",
	.flags =
		(const struct setting[]){
			SETTING_TEXT("config", "FILE.yaml", &config_file,
				     "apply this file at the start and at SIGHUP"),
			{},
		},
	.run = run_daemon,
};
