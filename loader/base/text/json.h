// SPDX-License-Identifier: GPL-2.0-or-later
/* JSON files as people edit them. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* Comments and a comma after the last item are passed over. NULL after saying why, and `remedy`. */
json_t *json_read_file(const char *path, size_t max_bytes, const char *remedy);

/* Turns those comments and commas into blanks. */
void json_tidy(char *text);

/* Silent. A finite number, also one in quotes. */
bool json_read_number(const json_t *value, double *number);

/* Names the keys that are not among `keys`, which ends with NULL. */
void json_warn_of_others(const json_t *object, const char *place, const char *const *keys);
