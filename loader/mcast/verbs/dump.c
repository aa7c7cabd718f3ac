// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast dump`: the memberships, in the form that `mcast load` reads. */
#include "loader/base/address.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/roster/file.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/verbs/commands.h"

static bool static_only;

/* What a dump needs of the switch, so that a slow reader does not keep it locked. */
struct snapshot {
	char names[MCAST_HOST_SLOT + 1][PORT_NAME_SIZE];
	uint16_t native_vlans[MCAST_HOST_SLOT + 1];
	struct roster *roster; /* a member is twice its slot, and 1 more if it is static */
	bool has_sources;
};

static void note_slot(struct snapshot *snapshot, const struct mcast_switch *sw, unsigned int slot)
{
	g_strlcpy(snapshot->names[slot], mcast_slot_name(sw, slot), PORT_NAME_SIZE);
	snapshot->native_vlans[slot] = mcast_native_vlan(sw, slot);
}

static int note_entry(const struct mcast_entry *entry, void *context)
{
	struct snapshot *snapshot = context;
	struct mcast_channel channel = mcast_entry_channel(entry);
	uint64_t statics = entry->slots[ORIGIN_STATIC];

	for_each_entry_slot(slot, entry, static_only ? statics : mcast_entry_members(entry)) {
		roster_add(snapshot->roster, &channel, 2 * slot + !!(statics & SLOT_BIT(slot)));
		snapshot->has_sources |= mcast_is_source(&entry->source);
	}
	return 0;
}

static int take_snapshot(struct snapshot *snapshot)
{
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open(ACCESS_READ, &sw));
	for_each_slot(slot, mcast_slots(sw))
		note_slot(snapshot, sw, slot);
	note_slot(snapshot, sw, MCAST_HOST_SLOT);
	return mcast_each_entry(sw, note_entry, snapshot);
}

static void print_json_row(const struct snapshot *snapshot, const struct roster_row *row,
			   struct listing *listing)
{
	const struct mcast_channel *channel = &row->channel;
	struct formatted group = format_address(&channel->group.address);
	struct formatted source = format_address(&channel->source);

	for (size_t i = 0; i < row->count; i++)
		listing_add(listing,
			    json_pack("{ss so si sb ss*}", "group", group.text, "port",
				      json_text(snapshot->names[row->members[i] / 2]), "vlan",
				      channel->group.vlan, "static", row->members[i] % 2, "source",
				      mcast_is_source(&channel->source) ? source.text : NULL));
}

static void print_json(const struct snapshot *snapshot)
{
	struct listing *listing = listing_begin("members", NULL, LISTING_CSV);
	struct roster_row row = {};

	while (roster_next(snapshot->roster, &row))
		print_json_row(snapshot, &row, listing);
	listing_end(listing, json_pack("{si}", "version",
				       snapshot->has_sources ? MEMBERSHIP_SOURCE_VERSION
							     : MEMBERSHIP_PLAIN_VERSION));
}

static void print_csv_row(const struct snapshot *snapshot, const struct roster_row *row)
{
	const struct mcast_channel *channel = &row->channel;
	struct formatted group = format_address(&channel->group.address);

	for (size_t i = 0; i < row->count; i++) {
		unsigned int slot = row->members[i] / 2;

		fputs_unlocked(group.text, stdout);
		putchar_unlocked(',');
		csv_print_cell(snapshot->names[slot], true);
		if (channel->group.vlan || snapshot->native_vlans[slot])
			printf(",%u", channel->group.vlan);
		else if (snapshot->has_sources)
			putchar_unlocked(',');
		if (snapshot->has_sources)
			printf(",%s", mcast_is_source(&channel->source)
					      ? format_address(&channel->source).text
					      : "");
		putchar_unlocked('\n');
	}
}

/* The version line stops a build that knows no sources from loading them as joins of all. */
static void print_csv(const struct snapshot *snapshot)
{
	struct roster_row row = {};

	if (snapshot->has_sources)
		printf("# bloomplane membership %d\ngroup,port,vlan,source\n",
		       MEMBERSHIP_SOURCE_VERSION);
	while (roster_next(snapshot->roster, &row))
		print_csv_row(snapshot, &row);
}

static int run_dump(char **arguments UNUSED)
{
	g_autoptr(Roster) roster = roster_new();
	struct snapshot snapshot = { .roster = roster };

	TRY(take_snapshot(&snapshot));
	roster_sort(roster);
	(globals.json ? print_json : print_csv)(&snapshot);
	return 0;
}

const struct command mcast_dump_command = {
	.name = "dump",
	.summary = "print the memberships as the CSV that load reads",
	.flags =
		(const struct setting[]){
			SETTING_SWITCH("static", &static_only,
				       "leave out what snooping has learnt"),
			{},
		},
	.run = run_dump,
};
