// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/vlans.h"

#include <glib.h>

#include "loader/base/log.h"
#include "loader/base/value.h"

static bool is_listed(const struct mcast_port_setup *setup, unsigned int vlan)
{
	return vlan < VLAN_COUNT && setup->vlans[vlan / 64] >> vlan % 64 & 1;
}

int mcast_parse_vlans(const char *what, const char *text, struct mcast_port_setup *setup)
{
	g_auto(GStrv) ranges = g_strsplit(text, ",", -1);

	if (!*ranges)
		return misuse("%s is empty; give a list such as 0,10,20-29, or 'all'", what);
	memset(setup->vlans, 0, sizeof(setup->vlans));
	setup->lists_vlans = g_ascii_strcasecmp(text, "all") != 0;
	for (char **range = ranges; setup->lists_vlans && *range; range++) {
		char *rest = *range, *start = g_strchomp(g_strchug(strsep(&rest, "-")));
		uint64_t first = 0, last = 0;

		TRY(parse_count(what, start, 0, MCAST_MAX_VLAN, &first));
		TRY(parse_count(what, rest ? g_strstrip(rest) : start, first, MCAST_MAX_VLAN,
				&last));
		for (uint64_t vlan = first; vlan <= last; vlan++)
			setup->vlans[vlan / 64] |= 1ULL << vlan % 64;
	}
	return 0;
}

char *mcast_format_vlans(const struct mcast_port_setup *setup)
{
	GString *text = g_string_new(setup->lists_vlans ? "" : "all");

	for (unsigned int vlan = 0; vlan < VLAN_COUNT; vlan++) {
		if (!is_listed(setup, vlan))
			continue;
		if (!is_listed(setup, vlan - 1))
			g_string_append_printf(text, "%s%u", text->len ? "," : "", vlan);
		else if (!is_listed(setup, vlan + 1))
			g_string_append_printf(text, "-%u", vlan);
	}
	return g_string_free(text, FALSE);
}

/* A PVID makes an access port, unless more VLANs are listed. Untagged frames are in the PVID. */
bool mcast_setup_carries(const struct mcast_port_setup *setup, unsigned int vlan)
{
	if (setup->pvid)
		return vlan == setup->pvid || (vlan && is_listed(setup, vlan));
	return !setup->lists_vlans || is_listed(setup, vlan);
}
