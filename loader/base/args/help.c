// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/args/help.h"

#include <glib.h>
#include <string.h>

#include "loader/base/args/global_flags.h"

#define TEXT_COLUMN 26
#define LINE_WIDTH 80

/* The cursor stands at `indent`, where each further line starts too. */
static void print_wrapped(FILE *out, const char *text, int indent)
{
	g_auto(GStrv) words = g_strsplit(text, " ", -1);
	int column = indent;

	for (char **word = words; *word; word++) {
		if (column > indent && column + 1 + strlen(*word) > LINE_WIDTH)
			column = fprintf(out, "\n%*s", indent, "") - 1;
		column += fprintf(out, "%s%s", column > indent ? " " : "", *word);
	}
	fputc('\n', out);
}

static void print_entry(FILE *out, const char *label, const char *text)
{
	int column = fprintf(out, "  %s", label);

	if (column + 2 > TEXT_COLUMN)
		column = fprintf(out, "\n") - 1;
	fprintf(out, "%*s", TEXT_COLUMN - column, "");
	print_wrapped(out, text, TEXT_COLUMN);
}

/* Each line is a paragraph, unless it is indented and so laid out by hand. */
static void print_paragraphs(FILE *out, const char *text)
{
	g_auto(GStrv) lines = g_strsplit(text, "\n", -1);

	fputc('\n', out);
	for (char **line = lines; *line; line++)
		if (**line == ' ')
			fprintf(out, "%s\n", *line);
		else
			print_wrapped(out, *line, 0);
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
	g_autofree char *summary = g_strconcat(command->summary, ".", NULL);

	summary[0] = g_ascii_toupper(summary[0]);
	print_usage(out, command, path);
	print_paragraphs(out, summary);
	if (command->details)
		print_paragraphs(out, command->details);
	if (command->verbs)
		fputs("\nCommands:\n", out);
	for (const struct command *const *verb = command->verbs; verb && *verb; verb++)
		print_entry(out, (*verb)->name, (*verb)->summary);
	print_flags(out, "Flags", command->flags);
	print_flags(out, "Global flags", global_flags);
}
