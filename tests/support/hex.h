// SPDX-License-Identifier: GPL-2.0-or-later
/* Frames written as hexadecimal text, in which blanks and colons are free. */
#pragma once

#include <glib.h>

GByteArray *bytes_from_hex(const char *text);
