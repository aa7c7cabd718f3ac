// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/rights/prefixes.h"

#include <glib.h>

#include "loader/base/log.h"

struct ip_prefix mcast_prefixes_at(const struct mcast_prefixes *prefixes, unsigned int index)
{
	struct ip_prefix prefix = { .length = prefixes->allowed[index].length };

	memcpy(&prefix.address, prefixes->allowed[index].address, sizeof(prefix.address));
	return prefix;
}

bool mcast_prefixes_allow(const struct mcast_prefixes *prefixes, const union ip_address *group)
{
	for (unsigned int i = 0; i < prefixes->count; i++) {
		struct ip_prefix prefix = mcast_prefixes_at(prefixes, i);

		if (prefix_contains(&prefix, group))
			return true;
	}
	return !prefixes->limited || address_is_link_local_group(group);
}

static int compare_allowed(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct mcast_allowed));
}

static int add_prefix(const char *what, const char *text, struct mcast_prefixes *prefixes)
{
	struct mcast_allowed allowed;
	struct ip_prefix prefix;

	TRY(parse_prefix(what, text, &prefix));
	if (!address_is_multicast(&prefix.address) ||
	    prefix.length < (address_is_ipv4(&prefix.address) ? IPV4_MAPPED_BITS + 4 : 8))
		return misuse("%s takes groups, and '%s' is not within 224.0.0.0/4 or ff00::/8; "
			      "give prefixes of those, 'all' or 'none'",
			      what, text);
	memcpy(allowed.address, &prefix.address, sizeof(allowed.address));
	allowed.length = prefix.length;
	if (bsearch(&allowed, prefixes->allowed, prefixes->count, sizeof(allowed), compare_allowed))
		return 0;
	if (prefixes->count == MCAST_MAX_ALLOWED)
		return misuse("%s takes %d prefixes at most, and '%s' is one more; cover several "
			      "with a shorter one",
			      what, MCAST_MAX_ALLOWED, text);
	prefixes->allowed[prefixes->count++] = allowed;
	qsort(prefixes->allowed, prefixes->count, sizeof(allowed), compare_allowed);
	return 0;
}

int mcast_prefixes_parse(const char *what, const char *text, struct mcast_prefixes *prefixes)
{
	g_autofree char *list = g_strstrip(g_strdup(text));
	bool all = !g_ascii_strcasecmp(list, "all"), none = !g_ascii_strcasecmp(list, "none");
	g_auto(GStrv) items = g_strsplit_set(all || none ? "" : list, ", \t", -1);
	struct mcast_prefixes parsed = { .limited = !all };

	for (char **item = items; *item; item++)
		if (**item)
			TRY(add_prefix(what, *item, &parsed));
	if (!parsed.count && !all && !none)
		return misuse("%s is empty; give prefixes such as 239.1.0.0/16, 'all' or 'none'",
			      what);
	*prefixes = parsed;
	return 0;
}

char *mcast_prefixes_format(const struct mcast_prefixes *prefixes)
{
	if (!prefixes->count)
		return g_strdup(prefixes->limited ? "none" : "all");

	GString *text = g_string_new(NULL);

	for (unsigned int i = 0; i < prefixes->count; i++) {
		struct ip_prefix prefix = mcast_prefixes_at(prefixes, i);

		g_string_append_printf(text, "%s%s", i ? "," : "", format_prefix(&prefix).text);
	}
	return g_string_free(text, FALSE);
}
