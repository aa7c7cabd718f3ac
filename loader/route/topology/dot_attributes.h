// SPDX-License-Identifier: GPL-2.0-or-later
/* Which of a DOT file's attributes are ours. */
#pragma once

#include <glib.h>

/*
 * The attribute's name as we spell it, or NULL if it is only the drawing's. Warns of a near miss,
 * once for each name that it adds to `warned`; NULL keeps it silent.
 */
const char *dot_attribute_of(const char *name, const char *value, GHashTable *warned);
