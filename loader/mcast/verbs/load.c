// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast load`: static joins from a file, which is checked whole before any takes effect. */
#include <net/if.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/text/columns.h"
#include "loader/base/text/textfile.h"
#include "loader/mcast/switch/health.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"
#include "loader/mcast/verbs/commands.h"

#define MAX_FILE_BYTES (1UL << 30)

enum {
	GROUP,
	PORT,
	VLAN,
	COLUMNS
};

static const char *const *const headings[COLUMNS] = {
	[GROUP] = (const char *const[]){ "group", "address", NULL },
	[PORT] = (const char *const[]){ "port", "interface", "iface", NULL },
	[VLAN] = (const char *const[]){ "vlan", "vid", NULL },
};

/* A port is kept as its place in `ports`, so that a pipe can be read before the lock is taken. */
struct loading {
	size_t columns[COLUMNS];
	size_t width; /* the most fields that a line may have */
	size_t unknown_headings;
	GArray *changes;
	GHashTable *ports_by_name;
	struct named_port {
		char *name;
		size_t first_line;
	} ports[UINT8_MAX];
};

/* So that a first line with a mistyped group is an error, and not a heading. */
static bool is_data(const struct record *record)
{
	return record_has_address(record) || if_nametoindex(record_field(record, PORT));
}

static int take_header(const struct record *record, void *context)
{
	struct loading *loading = context;
	size_t found[COLUMNS];

	for (int column = 0; column < COLUMNS; column++)
		found[column] = record_find_heading(record, headings[column]);
	if (found[GROUP] == RECORD_MAX_FIELDS || found[PORT] == RECORD_MAX_FIELDS) {
		loading->unknown_headings++;
		log_note("took '%.64s' for a heading", record->fields[0]);
		return 0;
	}
	memcpy(loading->columns, found, sizeof(found));
	loading->width = record->count;
	return 0;
}

static const char *field(const struct loading *loading, const struct record *record, int column)
{
	return record_field(record, loading->columns[column]);
}

static int note_port(struct loading *loading, const char *name, size_t line, uint8_t *place)
{
	struct named_port *port = g_hash_table_lookup(loading->ports_by_name, name);
	guint count = g_hash_table_size(loading->ports_by_name);

	if (!port && count == ARRAY_SIZE(loading->ports))
		return fail("'%.64s' is port number %u of this file, and a switch has %d at most",
			    name, count + 1, SLOT_MAX);
	if (!port) {
		port = &loading->ports[count];
		*port = (struct named_port){ g_strdup(name), line };
		g_hash_table_insert(loading->ports_by_name, port->name, port);
	}
	*place = port - loading->ports;
	return 0;
}

static int take_join(const struct record *record, void *context)
{
	struct loading *loading = context;
	struct mcast_change change = { .joins = true };
	uint64_t vlan = MCAST_NATIVE_VLAN;

	if (!*field(loading, record, PORT) || record->count > loading->width) {
		g_autofree char *line = record_text(record);

		return fail("'%.80s' is not a membership; write group,port or group,port,vlan",
			    line);
	}
	TRY(parse_group(field(loading, record, GROUP), &change.group.address));
	if (*field(loading, record, VLAN))
		TRY(parse_count("the VLAN (one port a line)", field(loading, record, VLAN), 0,
				MCAST_MAX_VLAN, &vlan));
	TRY(note_port(loading, field(loading, record, PORT), record->line, &change.slot));
	change.group.vlan = vlan;
	g_array_append_val(loading->changes, change);
	return 0;
}

static const struct record_format membership_format = {
	.name = "membership",
	.version = MEMBERSHIP_FORMAT_VERSION,
	.max_bytes = MAX_FILE_BYTES,
	.is_data = is_data,
	.take_header = take_header,
	.take = take_join,
};

static int resolve_ports(struct mcast_switch *sw, struct loading *loading, const char *path)
{
	g_auto(McastNames) names = {};
	int result = mcast_names_init(&names, sw);

	for (guint i = 0; i < loading->changes->len && result == 0; i++) {
		struct mcast_change *change =
			&g_array_index(loading->changes, struct mcast_change, i);

		log_at(textfile_name(path), loading->ports[change->slot].first_line);
		result = mcast_resolve(&names, loading->ports[change->slot].name, change);
	}
	log_at(NULL, 0);
	return result;
}

static void print_loaded(const json_t *result)
{
	printf("Loaded %lld memberships; the switch has %lld groups.\n",
	       json_integer_value(json_object_get(result, "loaded")),
	       json_integer_value(json_object_get(result, "groups")));
}

static int run_load(char **arguments)
{
	g_autoptr(GArray) changes = g_array_new(FALSE, FALSE, sizeof(struct mcast_change));
	g_autoptr(GHashTable) ports = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
	struct loading loading = { .columns = { GROUP, PORT, VLAN },
				   .width = COLUMNS,
				   .changes = changes,
				   .ports_by_name = ports };
	g_autoptr(McastSwitch) sw = NULL;
	struct mcast_health health;

	TRY(records_read(arguments[0], &membership_format, &loading));
	if (!changes->len && loading.unknown_headings)
		return fail("%s holds no line of the form group,port", textfile_name(arguments[0]));
	if (!changes->len)
		log_warning("%s is empty", textfile_name(arguments[0]));
	TRY(mcast_open_for_joins(&sw));
	TRY(resolve_ports(sw, &loading, arguments[0]));
	TRY(mcast_apply_joins(sw, changes));

	mcast_measure(sw, &health);
	mcast_warn_if_overfull(sw, &health);
	return output_result(
		json_pack("{si si}", "loaded", changes->len, "groups", sw->ledger->groups),
		print_loaded);
}

const struct command mcast_load_command = {
	.name = "load",
	.summary = "add the static joins of a CSV file",
	.details = "Each line is group,port or group,port,vlan. A header row may name the columns "
		   "in another order. One bad line, and nothing is loaded.",
	.arguments = "FILE",
	.min_arguments = 1,
	.max_arguments = 1,
	.run = run_load,
};
