// SPDX-License-Identifier: GPL-2.0-or-later
/* The membership file, and the roster that it fills. */
/* Runs: 50000 */
#include "tests/fuzz/pieces.h"

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/address.c"
#include "loader/base/bulk.c"
#include "loader/base/sort.c"
#include "loader/base/text/asides.c"
#include "loader/base/text/columns.c"
#include "loader/base/text/layout.c"
#include "loader/base/text/lines.c"
#include "loader/base/text/notation.c"
#include "loader/base/text/records.c"
#include "loader/base/text/sheet.c"
#include "loader/base/value.c"
#include "loader/mcast/roster/file.c"
#include "loader/mcast/roster/roster.c"
/* NOLINTEND(bugprone-suspicious-include) */

static const char *const pieces[] = { "239.0.0.1,a\n",
				      "239.0.0.1,b,2\n",
				      "ff05::1,a\n",
				      "232.0.0.1,c,,10.0.0.1\n",
				      "group,port",
				      "vlan",
				      "source",
				      "239.1.1.",
				      "ff05::",
				      "10.0.0.2",
				      "1",
				      "p",
				      ",",
				      ",",
				      ";",
				      "\n",
				      "\n",
				      " ",
				      "\"",
				      "#",
				      "Total",
				      "*",
				      "# bloomplane membership 2\n" };

unsigned int if_nametoindex(const char *name)
{
	return *name == 'p';
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	g_autoptr(GString) text = text_of_pieces(data, size, pieces, ARRAY_SIZE(pieces));
	g_autoptr(Lines) lines =
		lines_open_stream(fmemopen(text->str, text->len, "r"), "", 900, 80);
	g_autoptr(MembershipFile) file = membership_read(lines);
	struct mcast_channel previous = {};
	static struct roster_row row;
	size_t members = 0;

	assert(errors_said == !file);
	if (!file)
		return 0;
	roster_sort(file->roster);
	for (row.next = 0; roster_next(file->roster, &row); previous = row.channel) {
		assert(roster_order(&previous, &row.channel) < 0);
		assert(address_is_multicast(&row.channel.group.address));
		assert(row.count && row.members[row.count - 1] < file->port_count);
		members += row.count;
	}
	assert(members <= file->rows && members >= file->port_count);
	return 0;
}
