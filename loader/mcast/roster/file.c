// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/roster/file.h"

#include <net/if.h>
#include <netinet/in.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/text/records.h"
#include "loader/base/text/sheet.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"

#define MAX_ROWS 40000000

enum {
	GROUP,
	PORT,
	VLAN,
	SOURCE
};

struct file_reader {
	struct membership_file *file;
	GHashTable *ports; /* by name */
	struct named_port *recent_ports[UINT8_MAX + 1];
	char group_text[INET6_ADDRSTRLEN]; /* of the row before, as rows of one group come together
					    */
	union ip_address group;
	bool has_sources;
	size_t first_remark; /* the line of a source that is no address */
};

/* So that a first line with a mistyped group is an error, and not a heading. */
static bool is_data(const struct sheet_row *row)
{
	return looks_like_address(row->cells[GROUP]) || looks_like_address(row->cells[PORT]) ||
	       if_nametoindex(row->cells[PORT]);
}

static struct named_port *note_port(struct file_reader *reader, const char *name, size_t line)
{
	struct membership_file *file = reader->file;
	struct named_port *port = g_hash_table_lookup(reader->ports, name);

	if (port)
		return port;
	if (file->port_count == ARRAY_SIZE(file->ports)) {
		(void)fail("'%.64s' is port number %zu of this file, and a switch's limit is %d",
			   name, file->port_count + 1, SLOT_COUNT);
		return NULL;
	}
	port = &file->ports[file->port_count++];
	*port = (struct named_port){ .name = g_strdup(name), .first_line = line };
	g_hash_table_insert(reader->ports, port->name, port);
	return port;
}

/* strcmp() reads whole vectors, and so would wait for the zero that has just ended the cell. */
static bool is_same_cell(const char *cell, const char *text)
{
	while (*cell && *cell == *text)
		cell++, text++;
	return *cell == *text;
}

/* Ports' names mostly differ in their last two letters, and a hash table takes longer. */
static struct named_port *find_port(struct file_reader *reader, const char *name, size_t line)
{
	uint8_t tail = 0;

	for (const char *letter = name; *letter; letter++)
		tail = tail * 16 + *letter;

	struct named_port **recent = &reader->recent_ports[tail];

	if (!*recent || !is_same_cell(name, (*recent)->name))
		*recent = note_port(reader, name, line);
	return *recent;
}

static int read_group(struct file_reader *reader, const char *text, union ip_address *group)
{
	if (!is_same_cell(text, reader->group_text)) {
		TRY(parse_group(text, &reader->group));
		memccpy(reader->group_text, text, 0, sizeof(reader->group_text) - 1);
	}
	*group = reader->group;
	return 0;
}

/* Before version 2, a column named "source" could hold anything, such as where a row came from. */
static int read_source(struct file_reader *reader, const struct sheet_row *row, const char *text,
		       struct mcast_channel *channel)
{
	if (g_str_equal(text, "*") || !g_ascii_strcasecmp(text, "any"))
		return 0;
	if (row->has_header && row->version < MEMBERSHIP_SOURCE_VERSION && !reader->has_sources &&
	    !looks_like_address(text) && !strstr(text, "::")) {
		reader->first_remark = reader->first_remark ?: row->line;
		return 0;
	}
	if (reader->first_remark)
		return fail("the source is an address here, but not on line %zu; give an address "
			    "there, or nothing for any source",
			    reader->first_remark);
	reader->has_sources = true;
	return parse_source("the source", text, &channel->group.address, &channel->source);
}

static int take_join(const struct sheet_row *row, void *context)
{
	static const struct number_range ids = { "the VLAN (one port a line)",
						 .max = MCAST_MAX_VLAN, .whole = true };
	struct file_reader *reader = context;
	const char *vlan_text = row->cells[VLAN], *source = row->cells[SOURCE];
	struct mcast_channel channel = {};
	double vlan = MCAST_NATIVE_VLAN;

	/* With no header, an address in the VLAN's place can only be the source. */
	if (!row->has_header && *vlan_text && !*source && looks_like_address(vlan_text)) {
		source = vlan_text;
		vlan_text = "";
	}
	TRY(read_group(reader, row->cells[GROUP], &channel.group.address));
	if (*vlan_text)
		TRY(notation_parse(row->notation, &ids, vlan_text, &vlan));
	channel.group.vlan = vlan;
	if (*source)
		TRY(read_source(reader, row, source, &channel));

	struct named_port *port = find_port(reader, row->cells[PORT], row->line);

	if (!port)
		return FAILED;
	if (mcast_is_source(&channel.source) && !port->first_source_line)
		port->first_source_line = row->line;
	roster_add(reader->file->roster, &channel, port - reader->file->ports);
	return 0;
}

static const struct sheet_format format = {
	.name = "membership",
	.version = MEMBERSHIP_SOURCE_VERSION,
	.form = "write group,port or group,port,vlan or group,port,vlan,source",
	.max_rows = MAX_ROWS,
	.columns = {
		[GROUP] = { GROUP_HEADINGS, .required = true },
		[PORT] = { SHEET_NAMES("port", "interface", "iface", "portname", "interfacename",
				       "ifname", "dev", "device"),
			   .required = true },
		[VLAN] = { .names = VLAN_HEADINGS },
		[SOURCE] = { .names = SHEET_NAMES("source", "src", "sourceaddress", "sourceip", "srcip",
					 "srcaddr") },
	},
	.unnamed_columns = SOURCE + 1,
	.is_data = is_data,
	.take = take_join,
};

struct membership_file *membership_read(struct lines *lines)
{
	g_autoptr(MembershipFile) file = g_new0(struct membership_file, 1);
	g_autoptr(GHashTable) ports = g_hash_table_new(g_str_hash, g_str_equal);
	struct file_reader reader = { .file = file, .ports = ports };

	file->roster = roster_new();

	ssize_t rows = sheet_read_lines(lines, &format, &reader);

	if (rows < 0)
		return NULL;
	if (reader.first_remark)
		log_warning("%s:%zu: the column of sources holds no addresses, and is not used",
			    lines_name(lines), reader.first_remark);
	file->rows = rows;
	return g_steal_pointer(&file);
}

void membership_free(struct membership_file *file)
{
	for (size_t i = 0; i < file->port_count; i++)
		g_free(file->ports[i].name);
	roster_free(file->roster);
	g_free(file);
}
