// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/json.h"

#include <math.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/base/text/textfile.h"

static char *end_of_string(char *text)
{
	for (text++; *text && *text != '"'; text++)
		text += text[0] == '\\' && text[1];
	return text + (*text == '"');
}

/* Line ends stay, so that an error has its line. NULL if the comment never ends. */
static char *blank_comment(char *text)
{
	char *end = text[1] == '/' ? strchrnul(text, '\n') : strstr(text + 2, "*/");

	if (end && text[1] == '*')
		end += strlen("*/");
	for (; end && text < end; text++)
		*text = *text == '\n' ? '\n' : ' ';
	return end;
}

void json_tidy(char *text)
{
	char *comma = NULL;

	while (text && *text) {
		if (text[0] == '/' && (text[1] == '/' || text[1] == '*')) {
			text = blank_comment(text);
			continue;
		}
		if (comma && (*text == ']' || *text == '}'))
			*comma = ' ';
		if (!g_ascii_isspace(*text))
			comma = *text == ',' ? text : NULL;
		text = *text == '"' ? end_of_string(text) : text + 1;
	}
}

json_t *json_read_file(const char *path, size_t max_bytes, const char *remedy)
{
	g_autofree char *text = textfile_read(path, max_bytes);
	json_error_t error;

	if (!text)
		return NULL;
	json_tidy(text);

	json_t *value = json_loads(text, JSON_REJECT_DUPLICATES, &error);

	if (value)
		return value;
	log_at(textfile_name(path), MAX(error.line, 0));
	if (json_error_code(&error) == json_error_stack_overflow)
		(void)fail("this is nested deeper than the limit of %d levels",
			   JSON_PARSER_MAX_DEPTH);
	else
		(void)fail("%s; %s", *text ? error.text : "the file is empty", remedy);
	log_at(NULL, 0);
	return NULL;
}

bool json_read_number(const json_t *value, double *number)
{
	const char *text = json_string_value(value);
	char *rest = NULL;

	*number = text ? g_ascii_strtod(text, &rest) : json_number_value(value);
	return text ? rest != text && !*rest && isfinite(*number) : json_is_number(value);
}

void json_warn_of_others(const json_t *object, const char *place, const char *const *keys)
{
	g_autoptr(GString) others = g_string_new(NULL);
	const char *key;
	json_t *value;

	json_object_foreach((json_t *)object, key, value)
		if (!g_strv_contains(keys, key))
			g_string_append_printf(others, "%s\"%.64s\"", others->len ? ", " : "", key);
	if (others->len)
		log_warning("passed over what %s has no use for: %.200s", place, others->str);
}
