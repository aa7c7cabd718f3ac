// SPDX-License-Identifier: GPL-2.0-or-later
/* The rows of a spreadsheet that are not data. */
#pragma once

#include "loader/base/text/records.h"

/* Such as "Total,52". A row with an address is none: a port may have any name. */
bool record_is_total(const struct record *record);
bool record_is_subtotal(const struct record *record);

/* Such as "-,(bytes)", under the header. */
bool record_is_units(const struct record *record);
