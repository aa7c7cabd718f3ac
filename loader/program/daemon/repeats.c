// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/daemon/repeats.h"

#include <glib.h>
#include <inttypes.h>

#include "include/core/base.h"
#include "loader/base/log.h"

struct tally {
	enum log_level level;
	uint64_t printed, held;
};

static GHashTable *tallies; /* by message */
static uint64_t overflow, total_held;
static guint timer;

static bool admit(enum log_level level, const char *message)
{
	struct tally *tally = g_hash_table_lookup(tallies, message);

	if (level == LOG_LEVEL_DEBUG)
		return true;
	if (!tally && g_hash_table_size(tallies) < REPEATS_MAX_MESSAGES) {
		tally = g_new0(struct tally, 1);
		tally->level = level;
		g_hash_table_insert(tallies, g_strdup(message), tally);
	}
	if (tally && tally->printed < (level == LOG_LEVEL_NOTE ? REPEATS_OF_A_NOTE : 1)) {
		tally->printed++;
		return true;
	}
	*(tally ? &tally->held : &overflow) += 1;
	total_held++;
	return false;
}

static void summarize(void *message, void *value, void *context UNUSED)
{
	const struct tally *tally = value;

	if (tally->held)
		log_message(tally->level, 0, "%s (%" PRIu64 " more time%s)", (const char *)message,
			    tally->held, tally->held > 1 ? "s" : "");
}

void repeats_flush(void)
{
	log_set_filter(NULL);
	g_hash_table_foreach(tallies, summarize, NULL);
	if (overflow)
		log_warning("%" PRIu64 " more messages were held back", overflow);
	g_hash_table_remove_all(tallies);
	overflow = 0;
	log_set_filter(admit);
}

static gboolean on_period(void *context UNUSED)
{
	repeats_flush();
	return G_SOURCE_CONTINUE;
}

void repeats_start(void)
{
	tallies = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
	timer = g_timeout_add_seconds(REPEATS_PERIOD_SECONDS, on_period, NULL);
	log_set_filter(admit);
}

void repeats_stop(void)
{
	repeats_flush();
	log_set_filter(NULL);
	g_clear_handle_id(&timer, g_source_remove);
	g_clear_pointer(&tallies, g_hash_table_unref);
}

uint64_t repeats_held(void)
{
	return total_held;
}
