// SPDX-License-Identifier: GPL-2.0-or-later
/* For record formats whose lines hold an address, and whose header may name the columns. */
#pragma once

#include "loader/base/text/records.h"

/* Anything like an address counts, so that a mistyped one is an error and not a heading. */
bool record_has_address(const struct record *record);

/* The field that is one of `names`, in any letter case; RECORD_MAX_FIELDS if none is. */
size_t record_find_heading(const struct record *record, const char *const *names);

/* "" for a field that the record lacks. */
const char *record_field(const struct record *record, size_t index);
