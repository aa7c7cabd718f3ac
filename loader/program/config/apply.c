// SPDX-License-Identifier: GPL-2.0-or-later
/* `apply`: makes the running state what a file says. */
#include <stdio.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/text/textfile.h"
#include "loader/program/commands.h"
#include "loader/program/config/reconcile.h"

/* A dry run prints every change, as that is all it is for. */
#define MAX_LINES 100

static struct {
	bool dry_run, check;
} flags;

static void print_json(const GArray *changes)
{
	struct listing *listing = listing_begin("changes", NULL, LISTING_TABLE);

	for (guint i = 0; i < changes->len; i++)
		listing_add(listing, change_to_json(&g_array_index(changes, struct change, i)));
	listing_end(listing, json_pack("{sb}", "dry_run", flags.dry_run));
}

static void print_text(const GArray *changes)
{
	guint lines = flags.dry_run ? changes->len : MIN(changes->len, MAX_LINES);

	for (guint i = 0; i < lines; i++) {
		g_autofree char *line = change_to_text(&g_array_index(changes, struct change, i));

		puts(line);
	}
	if (lines < changes->len)
		printf("and %zu more changes\n", changes_count(changes) - lines);
	if (!changes->len)
		log_note("nothing to change");
}

static int run_apply(char **arguments)
{
	g_autoptr(Config) config = config_load(arguments[0]);
	g_autoptr(GArray) changes = changes_new();

	if (!config)
		return FAILED;
	if (flags.check)
		return output_result(json_pack("{sb}", "valid", true), NULL);
	if (!config->names_engines)
		log_note("%s names no engine, so they stay as they are ('mcast: {}' would detach "
			 "them all); the daemon's sections are kept only while one is attached",
			 textfile_name(config->path));
	config->lists_all_changes = flags.dry_run || globals.json;
	TRY(config_reconcile(config, flags.dry_run ? RECONCILE_DRY_RUN : RECONCILE_APPLY, changes));
	(globals.json ? print_json : print_text)(changes);
	return 0;
}

const struct command apply_command = {
	.name = "apply",
	.summary = "make the running state what a YAML file says, changing only the difference",
	.details =
		"The file describes every engine in full: a port, join or engine that it lacks is "
		"removed. Only a file that names no engine at all leaves the engines as they are. "
		"Learnt members stay. A bad file is refused at its line, and changes nothing.\n\n"
		"Each change is printed as a line that starts with + (added), - (removed) or ~ "
		"(changed). 'bloomplane showconf' writes a file to start from.",
	.arguments = "FILE.yaml",
	.min_arguments = 1,
	.max_arguments = 1,
	.flags =
		(const struct setting[]){
			SETTING_SWITCH("dry-run", &flags.dry_run,
				       "print the difference, and change nothing"),
			SETTING_SWITCH("check", &flags.check,
				       "only check the file, which takes no privileges"),
			{},
		},
	.run = run_apply,
};
