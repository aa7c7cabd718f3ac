// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Values as users write them, on the command line and in files. `what` names the value in the
 * message, such as "--rate". A bad value is quoted and returns MISUSED.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* 1000, 1e3 or 0x3e8. */
int parse_count(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *count);
/* A finite number; "0.1%" is 0.001. */
int parse_real(const char *what, const char *text, double min, double max, double *real);
/* 125us, 20ms, 0.2s, 5min, 1h. */
int parse_duration(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *ns);
/* 64kbit, 10mbit, 1gbit. */
int parse_rate(const char *what, const char *text, uint64_t min, uint64_t max,
	       uint64_t *bits_per_s);
/* 1500, 64KiB, 8MiB, 1GiB. */
int parse_size(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *bytes);
/* true, yes or on; false, no or off. */
int parse_switch(const char *what, const char *text, bool *on);
/* `choices` ends with NULL. Letter case does not matter. */
int parse_choice(const char *what, const char *text, const char *const *choices, int *index);

/* Returned by value, so that format_rate(r).text can stand in a printf call. */
struct formatted {
	char text[64];
};

/* These two are exact: they parse back to the same value. */
struct formatted format_duration(uint64_t ns);
struct formatted format_rate(uint64_t bits_per_s);
/* Rounded for reading, as in "7.4 MiB". */
struct formatted format_size(uint64_t bytes);
