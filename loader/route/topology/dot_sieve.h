// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Graphviz's parser has no limits, and a line of DOT can stand for millions of edges. So a file is
 * measured first, and cut down to what a topology needs.
 */
#pragma once

#include <stdbool.h>

/*
 * The text without comments and others' attributes, with our own in small letters, and with all on
 * the lines where it was. NULL after saying which limit it passes, or which name is not UTF-8.
 */
char *dot_sieve(const char *text, const char *file, bool warns);
