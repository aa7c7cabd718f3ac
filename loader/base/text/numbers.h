// SPDX-License-Identifier: GPL-2.0-or-later
/* Files of one number a line, or of a table whose header names the column to take. */
#pragma once

#include "loader/base/text/lines.h"

#define NUMBERS_MAX 10000000

struct number_format {
	const char *what;	    /* as in messages: "the probability" */
	const char *const *columns; /* its names in a header, as in format.h */
	double min, max;
	bool whole;
};

/* An array of at least one double. NULL after saying why not. */
GArray *numbers_read(const char *path, const struct number_format *format);
GArray *numbers_read_lines(struct lines *lines, const struct number_format *format);
