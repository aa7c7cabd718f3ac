// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast load`: static joins from a file, which is checked whole before any takes effect. */
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/text/sheet.h"
#include "loader/mcast/roster/file.h"
#include "loader/mcast/roster/slices.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/verbs/commands.h"

struct loading {
	struct mcast_switch *sw;
	struct membership_file *file;
	struct place {
		uint16_t slot, native_vlan;
	} places[ROSTER_MEMBERS];
	bool joins_host;
};

static int resolve_port(struct loading *loading, const struct mcast_names *names, size_t index,
			const char *name)
{
	const struct named_port *port = &loading->file->ports[index];
	struct mcast_change change = { .group.vlan = MCAST_NATIVE_VLAN };

	log_at(name, port->first_line);
	if (mcast_resolve(names, port->name, &change) < 0)
		return g_utf8_validate(port->name, -1, NULL) ? FAILED
							     : refuse_code_page(port->name);
	log_at(name, port->first_source_line);
	if (change.slot == MCAST_HOST_SLOT && port->first_source_line)
		return fail("the host cannot join one source, as its sockets filter sources "
			    "themselves; leave the source out");
	loading->joins_host |= change.slot == MCAST_HOST_SLOT;
	loading->places[index] = (struct place){ change.slot, change.group.vlan };
	return 0;
}

static int resolve_ports(struct loading *loading, const char *name)
{
	g_auto(McastNames) names = {};
	int result = mcast_names_init(&names, loading->sw);

	for (size_t i = 0; i < loading->file->port_count && result == 0; i++)
		result = resolve_port(loading, &names, i, name);
	log_at(NULL, 0);
	return result;
}

static struct mcast_channel channel_of(const struct roster_row *row, const struct place *place)
{
	struct mcast_channel channel = row->channel;

	if (channel.group.vlan == MCAST_NATIVE_VLAN)
		channel.group.vlan = place->native_vlan;
	return channel;
}

/* The channels that the file adds to the switch, or else to the host. */
static int count_new(const struct loading *loading, bool to_host, size_t *count)
{
	g_autoptr(Roster) channels = roster_new();
	struct roster_row row = {};

	while (roster_next(loading->file->roster, &row)) {
		for (size_t i = 0; i < row.count; i++) {
			const struct place *place = &loading->places[row.members[i]];
			struct mcast_channel channel = channel_of(&row, place);

			if (!to_host || place->slot == MCAST_HOST_SLOT)
				roster_add(channels, &channel, 0);
		}
	}
	roster_sort(channels);
	for (row.next = 0; roster_next(channels, &row);) {
		struct mcast_members members;

		TRY(mcast_channel_members(loading->sw, &row.channel, &members));
		*count += !(to_host ? mcast_member_host : mcast_has_members)(&members);
	}
	return 0;
}

/* The switch checks each slice, but by then it has taken those before. */
static int check_limits(const struct loading *loading)
{
	size_t groups = loading->sw->ledger->groups, host_groups = loading->sw->state->host_groups;

	if (groups + loading->file->rows > MCAST_MAX_GROUPS)
		TRY(count_new(loading, false, &groups));
	if (groups > MCAST_MAX_GROUPS)
		return fail("this would make %zu groups, and the limit is %u; leave some first",
			    groups, MCAST_MAX_GROUPS);
	if (loading->joins_host)
		TRY(count_new(loading, true, &host_groups));
	if (host_groups > MCAST_MAX_HOST_GROUPS)
		return fail("the host can be a member of %d groups at most; leave some first",
			    MCAST_MAX_HOST_GROUPS);
	return 0;
}

static int join_all(const struct loading *loading)
{
	g_autofree struct slices *slices = slices_begin(loading->sw, loading->file->roster);
	struct roster_row row = {};

	while (roster_next(loading->file->roster, &row)) {
		for (size_t i = 0; i < row.count; i++) {
			const struct place *place = &loading->places[row.members[i]];
			struct mcast_channel channel = channel_of(&row, place);

			TRY(slices_add(slices, &channel, place->slot, true));
		}
	}
	return slices_end(slices);
}

static void print_loaded(const json_t *result)
{
	printf("Loaded %lld memberships; the switch has %lld groups.\n",
	       json_integer_value(json_object_get(result, "loaded")),
	       json_integer_value(json_object_get(result, "groups")));
}

static int run_load(char **arguments)
{
	g_autoptr(Lines) lines =
		lines_open(arguments[0], MEMBERSHIP_MAX_BYTES, SHEET_MAX_LINE_BYTES);
	g_autoptr(MembershipFile) file = lines ? membership_read(lines) : NULL;
	g_autoptr(McastSwitch) sw = NULL;

	if (!file)
		return FAILED;
	if (!file->rows)
		log_warning("%s is empty", lines_name(lines));
	TRY(mcast_open_for_joins(&sw));

	struct loading loading = { .sw = sw, .file = file };

	TRY(resolve_ports(&loading, lines_name(lines)));
	TRY(check_limits(&loading));
	TRY(join_all(&loading));
	return output_result(json_pack("{sI si}", "loaded", (json_int_t)file->rows, "groups",
				       sw->ledger->groups),
			     print_loaded);
}

const struct command mcast_load_command = {
	.name = "load",
	.summary = "add the static joins of a CSV file",
	.details =
		"Each line is group,port or group,port,vlan or group,port,vlan,source, where the "
		"VLAN may be empty. A header row may name the columns in another order. One bad "
		"line, and nothing is loaded.",
	.arguments = "FILE",
	.min_arguments = 1,
	.max_arguments = 1,
	.run = run_load,
};
