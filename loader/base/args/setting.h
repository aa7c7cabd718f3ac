// SPDX-License-Identifier: GPL-2.0-or-later
/* A named, typed and bounded value: a flag of a command, or a key in a file. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum setting_type {
	SETTING_TYPE_SWITCH,
	SETTING_TYPE_TEXT,
	SETTING_TYPE_COUNT,
	SETTING_TYPE_REAL,
	SETTING_TYPE_DURATION,
	SETTING_TYPE_RATE,
	SETTING_TYPE_SIZE,
	SETTING_TYPE_CHOICE,
};

/* A table of settings ends with {}. A target keeps its value unless the setting is given. */
struct setting {
	const char *name;
	const char *placeholder; /* stands for the value in the help */
	const char *help;
	enum setting_type type;
	union {
		bool *on;
		const char **text; /* borrows the string that it is given */
		uint64_t *number;  /* a count, nanoseconds, bits per second or bytes */
		double *real;
		int *choice;
	};
	uint64_t min, max;
	double real_min, real_max;
	const char *const *choices;
	bool required;
	bool repeats; /* a flag that is given twice has both texts, with a comma between */
	bool *given;  /* optional: set when the user gave the setting */
};

/* The last argument is the help, which `.required = true` or `.given = &flag` may follow. */
#define SETTING(kind, key, word, ...)                                                          \
	{                                                                                      \
		.type = SETTING_TYPE_##kind, .name = (key), .placeholder = (word), __VA_ARGS__ \
	}
#define SETTING_NUMBER(kind, key, word, target, low, high, ...)                   \
	SETTING(kind, key, word, .number = (target), .min = (low), .max = (high), \
		.help = __VA_ARGS__)

#define SETTING_SWITCH(key, target, ...) \
	SETTING(SWITCH, key, 0, .on = (target), .help = __VA_ARGS__)
#define SETTING_TEXT(key, word, target, ...) \
	SETTING(TEXT, key, word, .text = (target), .help = __VA_ARGS__)
#define SETTING_TEXTS(...) SETTING_TEXT(__VA_ARGS__, .repeats = true)
#define SETTING_CHOICE(key, target, words, ...) \
	SETTING(CHOICE, key, 0, .choice = (target), .choices = (words), .help = __VA_ARGS__)
#define SETTING_REAL(key, word, target, low, high, ...)                                   \
	SETTING(REAL, key, word, .real = (target), .real_min = (low), .real_max = (high), \
		.help = __VA_ARGS__)
/* These four take (key, word, target, min, max, help). */
#define SETTING_COUNT(...) SETTING_NUMBER(COUNT, __VA_ARGS__)
#define SETTING_DURATION(...) SETTING_NUMBER(DURATION, __VA_ARGS__)
#define SETTING_RATE(...) SETTING_NUMBER(RATE, __VA_ARGS__)
#define SETTING_SIZE(...) SETTING_NUMBER(SIZE, __VA_ARGS__)

/* NULL if there is none of that name; the table may be NULL. */
const struct setting *setting_find(const struct setting *table, const char *name);

/* Parses `text` into the target. `what` is the setting's name as the user wrote it. */
int setting_assign(const struct setting *setting, const char *what, const char *text);
