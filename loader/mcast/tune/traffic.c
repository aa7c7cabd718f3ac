// SPDX-License-Identifier: GPL-2.0-or-later
/* The traffic file of `mcast tune`: group,bytes, or the columns that a header names. */
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/text/records.h"
#include "loader/base/text/sheet.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"
#include "loader/mcast/tune/survey.h"

#define MAX_FILE_BYTES (512 << 20)
#define MAX_ROWS 16000000
#define MAX_BYTES 1e30

enum {
	GROUP,
	BYTES,
	VLAN
};

static bool is_data(const struct sheet_row *row)
{
	return looks_like_address(row->cells[GROUP]) || looks_like_address(row->cells[BYTES]);
}

static int take_traffic(const struct sheet_row *row, void *list)
{
	static const struct number_range bytes = { "the traffic", .max = MAX_BYTES };
	static const struct number_range ids = { "the VLAN", .max = MCAST_MAX_VLAN, .whole = true };
	struct mcast_group_traffic traffic = {};
	double vlan = MCAST_NATIVE_VLAN;

	TRY(parse_group(row->cells[GROUP], &traffic.group.address));
	TRY(notation_parse(row->notation, &bytes, row->cells[BYTES], &traffic.bytes));
	if (*row->cells[VLAN])
		TRY(notation_parse(row->notation, &ids, row->cells[VLAN], &vlan));
	traffic.group.vlan = vlan;
	g_array_append_val(list, traffic);
	return 0;
}

static const struct sheet_format format = {
	.name = "traffic",
	.version = 1,
	.form = "write group,bytes with no commas in the number, and name any vlan column in a "
		"header",
	.max_bytes = MAX_FILE_BYTES,
	.max_rows = MAX_ROWS,
	.columns = {
		[GROUP] = { GROUP_HEADINGS, .required = true },
		[BYTES] = { SHEET_NAMES("bytes", "traffic", "rate", "weight", "octets"),
			    .required = true, .loose = true },
		[VLAN] = { .names = VLAN_HEADINGS },
	},
	/* With no header, a third field is more likely the rest of "1,500" than a VLAN. */
	.unnamed_columns = BYTES + 1,
	.is_data = is_data,
	.take = take_traffic,
};

GArray *tune_read_traffic(const char *path)
{
	g_autoptr(GArray) traffic = g_array_new(FALSE, FALSE, sizeof(struct mcast_group_traffic));
	ssize_t rows = sheet_read(path, &format, traffic);

	if (!rows)
		(void)fail("%s holds no line of the form group,bytes", textfile_name(path));
	return rows > 0 ? g_steal_pointer(&traffic) : NULL;
}
