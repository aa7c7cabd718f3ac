// SPDX-License-Identifier: GPL-2.0-or-later
/* The traffic file of `mcast tune`: group,bytes, or the columns that a header names. */
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/text/columns.h"
#include "loader/base/text/textfile.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"
#include "loader/mcast/tune/survey.h"

#define MAX_FILE_BYTES (512 << 20)
#define MAX_BYTES 1e30

enum {
	GROUP,
	BYTES,
	VLAN,
	COLUMNS
};

static const char *const *const headings[COLUMNS] = {
	[GROUP] = (const char *const[]){ "group", "address", NULL },
	[BYTES] = (const char *const[]){ "bytes", "traffic", "rate", "weight", NULL },
	[VLAN] = (const char *const[]){ "vlan", "vid", NULL },
};

struct traffic_reader {
	size_t columns[COLUMNS];
	size_t width; /* the most fields that a line may have */
	GArray *traffic;
};

static int take_header(const struct record *record, void *context)
{
	struct traffic_reader *reader = context;
	size_t found[COLUMNS];

	for (int column = 0; column < COLUMNS; column++)
		found[column] = record_find_heading(record, headings[column]);
	if (found[GROUP] == RECORD_MAX_FIELDS || found[BYTES] == RECORD_MAX_FIELDS) {
		log_note("took '%.64s' for a heading", record->fields[0]);
		return 0;
	}
	memcpy(reader->columns, found, sizeof(found));
	reader->width = record->count;
	return 0;
}

static int take_traffic(const struct record *record, void *context)
{
	struct traffic_reader *reader = context;
	const char *vlan_text = record_field(record, reader->columns[VLAN]);
	const char *bytes_text = record_field(record, reader->columns[BYTES]);
	struct mcast_group_traffic traffic = {};
	uint64_t vlan = MCAST_NATIVE_VLAN;

	if (!*bytes_text || record->count > reader->width) {
		g_autofree char *line = record_text(record);

		return fail("'%.80s' is not a group's traffic; write group,bytes with no commas in "
			    "the number, and name any vlan column in a header",
			    line);
	}
	TRY(parse_group(record_field(record, reader->columns[GROUP]), &traffic.group.address));
	TRY(parse_real("the traffic", bytes_text, 0, MAX_BYTES, &traffic.bytes));
	if (*vlan_text)
		TRY(parse_count("the VLAN", vlan_text, 0, MCAST_MAX_VLAN, &vlan));
	traffic.group.vlan = vlan;
	g_array_append_val(reader->traffic, traffic);
	return 0;
}

GArray *tune_read_traffic(const char *path)
{
	static const struct record_format format = { "traffic",	     1,
						     MAX_FILE_BYTES, record_has_address,
						     take_header,    take_traffic };
	g_autoptr(GArray) traffic = g_array_new(FALSE, FALSE, sizeof(struct mcast_group_traffic));
	/* With no header, a third field is more likely the rest of "1,500" than a VLAN. */
	struct traffic_reader reader = { { GROUP, BYTES, RECORD_MAX_FIELDS }, BYTES + 1, traffic };

	if (records_read(path, &format, &reader) < 0)
		return NULL;
	if (!traffic->len) {
		(void)fail("%s holds no line of the form group,bytes", textfile_name(path));
		return NULL;
	}
	return g_steal_pointer(&traffic);
}
