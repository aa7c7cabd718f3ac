// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/config/emit.h"

#include <glib.h>
#include <stdbool.h>
#include <yaml.h>

#include "loader/base/log.h"

/* From here down, as for one port of a section's ports, a value stays on one line. */
#define ONE_LINE_DEPTH 3
#define ONE_LINE_ITEMS 64

/* Makes an event with one of libyaml's yaml_NAME_event_initialize() and emits it. */
#define EMIT(emitter, name, ...)                                         \
	({                                                               \
		yaml_event_t event;                                      \
		yaml_##name##_event_initialize(&event, ##__VA_ARGS__) && \
			yaml_emitter_emit(emitter, &event);              \
	})

/* libyaml quotes what its syntax needs, but not a text that would be read as another type. */
static bool looks_typed(const char *text)
{
	static const char *const words[] = { "~",  "<<",  "null", "true", "false",
					     "no", "yes", "on",	  "off" };
	char *rest;

	for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
		if (!g_ascii_strcasecmp(text, words[i]))
			return true;
	g_ascii_strtod(text, &rest);
	return !*rest;
}

static bool emit_scalar(yaml_emitter_t *emitter, const char *text, bool is_text)
{
	return EMIT(emitter, scalar, NULL, NULL, (const yaml_char_t *)text, -1, true, true,
		    is_text && looks_typed(text) ? YAML_DOUBLE_QUOTED_SCALAR_STYLE
						 : YAML_ANY_SCALAR_STYLE);
}

/* With the fewest digits that read back as the same number. */
static bool emit_real(yaml_emitter_t *emitter, double real)
{
	char text[G_ASCII_DTOSTR_BUF_SIZE];

	for (int digits = 15; digits <= 17; digits++) {
		snprintf(text, sizeof(text), "%.*g", digits, real);
		if (g_ascii_strtod(text, NULL) == real)
			break;
	}
	return emit_scalar(emitter, text, false);
}

static bool emit_value(yaml_emitter_t *emitter, json_t *value, int depth);

static bool emit_object(yaml_emitter_t *emitter, json_t *object, int depth)
{
	bool one_line = depth >= ONE_LINE_DEPTH;
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value)
		one_line &= !json_is_object(value) && !json_is_object(json_array_get(value, 0));

	bool written = EMIT(emitter, mapping_start, NULL, NULL, true,
			    one_line ? YAML_FLOW_MAPPING_STYLE : YAML_BLOCK_MAPPING_STYLE);

	json_object_foreach(object, key, value)
		written = written && emit_scalar(emitter, key, true) &&
			  emit_value(emitter, value, depth + 1);
	return written && EMIT(emitter, mapping_end);
}

static bool emit_array(yaml_emitter_t *emitter, json_t *array, int depth)
{
	json_t *item = json_array_get(array, 0);
	bool one_line = !json_is_object(item) && json_array_size(array) <= ONE_LINE_ITEMS;
	bool written = EMIT(emitter, sequence_start, NULL, NULL, true,
			    one_line ? YAML_FLOW_SEQUENCE_STYLE : YAML_BLOCK_SEQUENCE_STYLE);
	size_t i;

	json_array_foreach(array, i, item)
		written = written && emit_value(emitter, item, depth + 1);
	return written && EMIT(emitter, sequence_end);
}

static bool emit_value(yaml_emitter_t *emitter, json_t *value, int depth)
{
	if (json_is_object(value))
		return emit_object(emitter, value, depth);
	if (json_is_array(value))
		return emit_array(emitter, value, depth);
	if (json_is_string(value))
		return emit_scalar(emitter, json_string_value(value), true);
	if (json_is_real(value))
		return emit_real(emitter, json_real_value(value));

	g_autofree char *text = json_dumps(value, JSON_ENCODE_ANY);

	return emit_scalar(emitter, text, false);
}

int config_emit(json_t *root, FILE *out)
{
	yaml_emitter_t emitter;

	yaml_emitter_initialize(&emitter);
	yaml_emitter_set_output_file(&emitter, out);
	yaml_emitter_set_unicode(&emitter, true);
	yaml_emitter_set_width(&emitter, -1);

	bool written = EMIT(&emitter, stream_start, YAML_UTF8_ENCODING) &&
		       EMIT(&emitter, document_start, NULL, NULL, NULL, true) &&
		       emit_value(&emitter, root, 0) && EMIT(&emitter, document_end, true) &&
		       EMIT(&emitter, stream_end);
	int result = written ? 0 : fail_errno("cannot write the configuration");

	yaml_emitter_delete(&emitter);
	return result;
}
