// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/args/parse.h"

#include <glib.h>
#include <string.h>

#include "loader/base/args/global_flags.h"
#include "loader/base/args/help.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"

struct parser {
	const struct command *command;
	char path[64]; /* such as "bloomplane mcast join" */
	char **next;
	uint64_t flags_given; /* by position in the command's table */
	bool wants_help;
};

static int descend(struct parser *parser, const char *word)
{
	if (!strcmp(word, "help")) {
		parser->wants_help = true;
		return 0;
	}
	for (const struct command *const *verb = parser->command->verbs; *verb; verb++) {
		if (!strcmp((*verb)->name, word)) {
			parser->command = *verb;
			parser->flags_given = 0;
			g_strlcat(parser->path, " ", sizeof(parser->path));
			g_strlcat(parser->path, word, sizeof(parser->path));
			return 0;
		}
	}
	return misuse("'%s' is not a command; '%s --help' lists them", word, parser->path);
}

static int assign(const struct setting *flag, bool again, const char *spelled, const char *text)
{
	g_autofree char *both =
		again && flag->repeats ? g_strconcat(*flag->text, ",", text, NULL) : NULL;

	return setting_assign(flag, spelled, both ? g_intern_string(both) : text);
}

/* Takes --name, --name=value or --name value. */
static int take_flag(struct parser *parser, const char *word)
{
	const char *equals = strchrnul(word, '=');
	g_autofree char *spelled = g_strndup(word, equals - word);
	const char *name = g_str_has_prefix(spelled, "--") ? spelled + 2 : spelled;
	const struct setting *flag = setting_find(parser->command->flags, name);
	uint64_t bit = flag ? 1ULL << (flag - parser->command->flags) : 0;
	bool again = parser->flags_given & bit;

	parser->flags_given |= bit;
	flag = flag ?: setting_find(global_flags, name);
	if (!flag)
		return misuse("'%s' is not a flag here; '%s --help' lists them", spelled,
			      parser->path);
	if (*equals)
		return assign(flag, again, spelled, equals + 1);
	if (flag->type == SETTING_TYPE_SWITCH)
		return setting_assign(flag, spelled, "on");
	if (!*parser->next)
		return misuse("%s needs a value; see '%s --help'", spelled, parser->path);
	return assign(flag, again, spelled, *parser->next++);
}

static int check_complete(const struct parser *parser, const struct invocation *call)
{
	const struct command *command = parser->command;

	if (!command->run) {
		help_print(stderr, command, parser->path);
		return misuse("'%s' needs one of the commands above", parser->path);
	}
	if (call->argc < command->min_arguments)
		return misuse("an argument is missing; usage: %s %s", parser->path,
			      command->arguments);
	if (call->argc > command->max_arguments)
		return misuse("'%s' is one argument too many; see '%s --help'",
			      call->argv[command->max_arguments], parser->path);
	for (int i = 0; command->flags && command->flags[i].name; i++)
		if (command->flags[i].required && !(parser->flags_given & (1ULL << i)))
			return misuse("--%s is required; see '%s --help'", command->flags[i].name,
				      parser->path);
	return 0;
}

int command_parse(const struct command *root, int argc, char **argv, struct invocation *call)
{
	struct parser parser = { .command = root, .next = argv + 1 };
	bool flags_ended = false;

	/* Known first, so that a wrong call is reported in JSON wherever the flag stands. */
	globals.json = argc > 1 && g_strv_contains((const char *const *)argv, "--json");
	g_strlcpy(parser.path, root->name, sizeof(parser.path));
	*call = (struct invocation){ .argv = argv };

	while (*parser.next) {
		char *word = *parser.next++;
		bool is_flag = !flags_ended && word[0] == '-' && word[1];

		if (!is_flag && parser.command->verbs)
			TRY(descend(&parser, word));
		else if (!is_flag)
			call->argv[call->argc++] = word;
		else if (!strcmp(word, "--"))
			flags_ended = true;
		else if (!strcmp(word, "--help") || !strcmp(word, "-h"))
			parser.wants_help = true;
		else if (!strcmp(word, "--version") && parser.command == root)
			TRY(descend(&parser, "version"));
		else
			TRY(take_flag(&parser, word));
	}
	call->argv[call->argc] = NULL;

	if (parser.wants_help) {
		globals.json = false;
		help_print(stdout, parser.command, parser.path);
		return 0;
	}
	TRY(check_complete(&parser, call));
	call->command = parser.command;
	return 0;
}
