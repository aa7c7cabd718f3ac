// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast dump`: the memberships, in the form that `mcast load` reads. */
#include "loader/base/address.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/verbs/commands.h"

static bool static_only;

/* What a dump needs of the switch, so that a slow reader does not keep it locked. */
struct snapshot {
	char names[MCAST_HOST_SLOT + 1][PORT_NAME_SIZE];
	uint16_t native_vlans[MCAST_HOST_SLOT + 1];
	struct listing *listing; /* under --json */
};

static void note_slot(struct snapshot *snapshot, const struct mcast_switch *sw, unsigned int slot)
{
	g_strlcpy(snapshot->names[slot], mcast_slot_name(sw, slot), PORT_NAME_SIZE);
	snapshot->native_vlans[slot] = mcast_native_vlan(sw, slot);
}

static GArray *take_snapshot(struct snapshot *snapshot)
{
	g_autoptr(McastSwitch) sw = NULL;

	if (mcast_open(ACCESS_READ, &sw) < 0)
		return NULL;
	for_each_slot(slot, mcast_slots(sw))
		note_slot(snapshot, sw, slot);
	note_slot(snapshot, sw, MCAST_HOST_SLOT);
	return mcast_entries(sw);
}

static void print_member(const struct snapshot *snapshot, const char *group, unsigned int vlan,
			 unsigned int slot, bool is_static)
{
	if (static_only && !is_static)
		return;
	if (snapshot->listing) {
		listing_add(snapshot->listing, json_pack("{ss so si sb}", "group", group, "port",
							 json_text(snapshot->names[slot]), "vlan",
							 vlan, "static", is_static));
		return;
	}
	printf("%s,", group);
	csv_print_cell(snapshot->names[slot], true);
	if (vlan || snapshot->native_vlans[slot])
		printf(",%u", vlan);
	putchar('\n');
}

static int run_dump(char **arguments UNUSED)
{
	struct snapshot snapshot = {};
	g_autoptr(GArray) entries = take_snapshot(&snapshot);

	if (!entries)
		return FAILED;
	g_array_sort(entries, mcast_channel_compare);
	if (globals.json)
		snapshot.listing = listing_begin("members", NULL, LISTING_CSV);

	for (guint i = 0; i < entries->len; i++) {
		const struct mcast_entry *entry = &g_array_index(entries, struct mcast_entry, i);
		struct formatted group = format_address(&entry->group.address);

		for_each_entry_slot(slot, entry, mcast_entry_members(entry))
			print_member(&snapshot, group.text, entry->group.vlan, slot,
				     entry->slots[ORIGIN_STATIC] & SLOT_BIT(slot));
	}
	if (snapshot.listing)
		listing_end(snapshot.listing,
			    json_pack("{si}", "version", MEMBERSHIP_FORMAT_VERSION));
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
