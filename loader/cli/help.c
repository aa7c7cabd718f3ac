// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cli/help.h"

#include <glib.h>
#include <string.h>

#include "loader/cli/globals.h"

#define TEXT_COLUMN 24
#define LINE_WIDTH 100

static void print_entry(FILE *out, const char *label, const char *text)
{
	g_auto(GStrv) words = g_strsplit(text, " ", -1);
	int column = fprintf(out, "  %-*s", TEXT_COLUMN - 2, label);

	for (char **word = words; *word; word++) {
		if (word == words ? column > TEXT_COLUMN : column + 1 + strlen(*word) > LINE_WIDTH)
			column = fprintf(out, "\n%*s", TEXT_COLUMN, "") - 1;
		column += fprintf(out, "%s%s", column == TEXT_COLUMN ? "  " : " ", *word);
	}
	fputc('\n', out);
}

static char *flag_label(const struct setting *flag)
{
	g_autofree char *value = flag->choices ? g_strjoinv("|", (char **)flag->choices)
					       : g_strdup(flag->placeholder);

	return g_strconcat("--", flag->name, value ? " " : NULL, value, NULL);
}

static void print_flags(FILE *out, const char *heading, const struct setting *flags)
{
	if (flags)
		fprintf(out, "\n%s:\n", heading);
	for (; flags && flags->name; flags++) {
		g_autofree char *label = flag_label(flags);

		print_entry(out, label, flags->help);
	}
}

static void print_usage(FILE *out, const struct command *command, const char *path)
{
	fprintf(out, "Usage: %s", path);
	if (command->verbs)
		fputs(" COMMAND", out);
	if (command->arguments)
		fprintf(out, " %s", command->arguments);
	for (const struct setting *flag = command->flags; flag && flag->name; flag++) {
		g_autofree char *label = flag_label(flag);

		if (flag->required)
			fprintf(out, " %s", label);
	}
	fputs(" [FLAGS]\n", out);
}

void help_print(FILE *out, const struct command *command, const char *path)
{
	print_usage(out, command, path);
	fprintf(out, "\n%c%s.\n", g_ascii_toupper(command->summary[0]), command->summary + 1);
	if (command->details)
		fprintf(out, "\n%s\n", command->details);
	if (command->verbs)
		fputs("\nCommands:\n", out);
	for (const struct command *const *verb = command->verbs; verb && *verb; verb++)
		print_entry(out, (*verb)->name, (*verb)->summary);
	print_flags(out, "Flags", command->flags);
	print_flags(out, "Global flags", global_flags);
}
