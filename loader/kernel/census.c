// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/census.h"

#include "loader/base/log.h"
#include "loader/kernel/netlink.h"

/* Beyond so many, one listing is quicker. */
#define MOST_DOUBTS 256

static struct {
	int events;
	GArray *links;	    /* NULL if it must be read anew */
	GHashTable *doubts; /* of ifindexes; NULL unless the list is kept */
} census;

int census_keep(void)
{
	census.events = netlink_subscribe((const int[]){ RTNLGRP_LINK, 0 });
	if (census.events < 0)
		return fail_errno("cannot follow the interfaces");
	census.doubts = g_hash_table_new(NULL, NULL);
	return 0;
}

void census_doubt(uint32_t ifindex)
{
	if (!census.links)
		return;
	if (ifindex && g_hash_table_size(census.doubts) < MOST_DOUBTS)
		g_hash_table_add(census.doubts, GUINT_TO_POINTER(ifindex));
	else
		g_clear_pointer(&census.links, g_array_unref);
}

static void take_event(uint16_t type UNUSED, uint32_t ifindex)
{
	census_doubt(ifindex);
}

/* A new array, as callers may still hold the old one. */
static GArray *without_doubts(void)
{
	g_autoptr(GArray) links =
		g_array_sized_new(FALSE, FALSE, sizeof(struct link), census.links->len + 1);
	GHashTableIter each;
	void *ifindex;

	for_each_link(link, census.links)
		if (!g_hash_table_contains(census.doubts, GUINT_TO_POINTER(link->ifindex)))
			g_array_append_vals(links, link, 1);
	g_hash_table_iter_init(&each, census.doubts);
	while (g_hash_table_iter_next(&each, &ifindex, NULL))
		if (links_read_one(links, GPOINTER_TO_UINT(ifindex)) && errno != ENODEV)
			return NULL;
	return g_steal_pointer(&links);
}

GArray *census_read(void)
{
	if (!census.doubts)
		return links_read();
	netlink_drain(census.events, take_event);
	if (census.links && g_hash_table_size(census.doubts)) {
		g_autoptr(GArray) old UNUSED = census.links;

		census.links = without_doubts();
	}
	g_hash_table_remove_all(census.doubts);
	if (!census.links)
		census.links = links_read();
	return census.links ? g_array_ref(census.links) : NULL;
}
