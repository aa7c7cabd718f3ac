// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast load`: static joins from a file, which is checked whole before any takes effect. */
#include <net/if.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/text/records.h"
#include "loader/base/text/sheet.h"
#include "loader/mcast/switch/health.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"
#include "loader/mcast/verbs/commands.h"

#define MAX_FILE_BYTES (1UL << 30)
#define MAX_ROWS 32000000

enum {
	GROUP,
	PORT,
	VLAN
};

/* A port is kept as its place in `ports`, so that a pipe can be read before the lock is taken. */
struct loading {
	GArray *changes;
	GHashTable *ports_by_name;
	struct named_port {
		char *name;
		size_t first_line;
	} ports[2 * SLOT_COUNT];
};

/* So that a first line with a mistyped group is an error, and not a heading. */
static bool is_data(const struct sheet_row *row)
{
	return looks_like_address(row->cells[GROUP]) || looks_like_address(row->cells[PORT]) ||
	       if_nametoindex(row->cells[PORT]);
}

static int note_port(struct loading *loading, const char *name, size_t line, uint16_t *place)
{
	struct named_port *port = g_hash_table_lookup(loading->ports_by_name, name);
	guint count = g_hash_table_size(loading->ports_by_name);

	if (!port && count == ARRAY_SIZE(loading->ports))
		return fail("'%.64s' is port number %u of this file, and a switch has %d at most",
			    name, count + 1, SLOT_COUNT);
	if (!port) {
		port = &loading->ports[count];
		*port = (struct named_port){ g_strdup(name), line };
		g_hash_table_insert(loading->ports_by_name, port->name, port);
	}
	*place = port - loading->ports;
	return 0;
}

static int take_join(const struct sheet_row *row, void *context)
{
	static const struct number_range ids = { "the VLAN (one port a line)",
						 .max = MCAST_MAX_VLAN, .whole = true };
	struct loading *loading = context;
	struct mcast_change change = { .joins = true };
	double vlan = MCAST_NATIVE_VLAN;

	TRY(parse_group(row->cells[GROUP], &change.group.address));
	if (*row->cells[VLAN])
		TRY(notation_parse(row->notation, &ids, row->cells[VLAN], &vlan));
	TRY(note_port(loading, row->cells[PORT], row->line, &change.slot));
	change.group.vlan = vlan;
	g_array_append_val(loading->changes, change);
	return 0;
}

static const struct sheet_format membership_format = {
	.name = "membership",
	.version = MEMBERSHIP_FORMAT_VERSION,
	.form = "write group,port or group,port,vlan",
	.max_bytes = MAX_FILE_BYTES,
	.max_rows = MAX_ROWS,
	.columns = {
		[GROUP] = { GROUP_HEADINGS, .required = true },
		[PORT] = { SHEET_NAMES("port", "interface", "iface", "portname", "interfacename",
				       "ifname", "dev", "device"),
			   .required = true },
		[VLAN] = { VLAN_HEADINGS },
	},
	.unnamed_columns = { [1] = VLAN + 1 },
	.is_data = is_data,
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
	struct loading loading = { .changes = changes, .ports_by_name = ports };
	g_autoptr(McastSwitch) sw = NULL;
	struct mcast_health health;

	if (sheet_read(arguments[0], &membership_format, &loading) < 0)
		return FAILED;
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
