// SPDX-License-Identifier: GPL-2.0-or-later
/* What reaches the log of a daemon whose fault lasts. */
#include <glib.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "loader/program/daemon/repeats.h"
#include "tests/support/testing.h"

/* What `work` logs from the start of the filter to its stop. */
static char *log_of(void (*work)(void))
{
	int saved = dup(STDERR_FILENO), file = memfd_create("log", 0);
	g_autofree char *path = g_strdup_printf("/proc/self/fd/%d", file);
	char *text = NULL;

	dup2(file, STDERR_FILENO);
	repeats_start();
	work();
	repeats_stop();
	dup2(saved, STDERR_FILENO);
	assert_true(g_file_get_contents(path, &text, NULL, NULL));
	close(saved);
	close(file);
	return text;
}

static void two_faults_by_turns(void)
{
	for (int i = 0; i < 1000; i++) {
		log_warning("a");
		log_warning("b");
		if (i == 998)
			repeats_flush();
	}
}

TEST(a_warning_comes_once_a_period_and_is_then_counted)
{
	g_autofree char *text = log_of(two_faults_by_turns);
	g_auto(GStrv) lines = g_strsplit(g_strchomp(text), "\n", -1);

	assert_int_equal(g_strv_length(lines), 6);
	assert_true(
		g_strv_contains((const char **)lines, "bloomplane: warning: a (998 more times)"));
	assert_string_equal(lines[4], "bloomplane: warning: a");
}

static void ever_new_messages(void)
{
	for (int i = 0; i < REPEATS_MAX_MESSAGES + 7000; i++)
		log_note("group %d", i);
}

TEST(a_flood_of_different_messages_is_cut_off)
{
	g_autofree char *text = log_of(ever_new_messages);
	g_auto(GStrv) lines = g_strsplit(g_strchomp(text), "\n", -1);

	assert_int_equal(g_strv_length(lines), REPEATS_MAX_MESSAGES + 1);
	assert_string_equal(lines[REPEATS_MAX_MESSAGES],
			    "bloomplane: warning: 7000 more messages were held back");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_warning_comes_once_a_period_and_is_then_counted),
		cmocka_unit_test(a_flood_of_different_messages_is_cut_off),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
