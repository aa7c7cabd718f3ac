// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/hex.h"

GByteArray *bytes_from_hex(const char *text)
{
	GByteArray *bytes = g_byte_array_new();

	while (*(text += strspn(text, " :\t\n"))) {
		g_assert(g_ascii_isxdigit(text[0]) && g_ascii_isxdigit(text[1]));

		guint8 byte = g_ascii_xdigit_value(text[0]) << 4 | g_ascii_xdigit_value(text[1]);

		g_byte_array_append(bytes, &byte, 1);
		text += 2;
	}
	return bytes;
}
