// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/uppers.h"

#include <arpa/inet.h>
#include <stdio.h>

#define ALL_HOSTS_MAC "01005e000001"
/* The bits of an IPv4 group that its MAC address keeps. */
#define MAC_BITS 0x7fffff

static int compare_ifindex(const void *left, const void *right)
{
	const struct uppers *a = left, *b = right;

	return (a->ifindex > b->ifindex) - (a->ifindex < b->ifindex);
}

static struct uppers *find(const GArray *uppers, uint32_t ifindex)
{
	const struct uppers key = { .ifindex = ifindex };

	return uppers->len ? bsearch(&key, uppers->data, uppers->len, sizeof(key), compare_ifindex)
			   : NULL;
}

/* Each line is an ifindex, a name, the address's users, a flag and the address. */
static void count_users(GArray *uppers)
{
	FILE *file = fopen("/proc/thread-self/net/dev_mcast", "re");
	struct uppers found;
	char line[128];

	if (!file)
		return;
	while (fgets(line, sizeof(line), file))
		if (g_str_has_suffix(line, " " ALL_HOSTS_MAC "\n") &&
		    sscanf(line, "%u %*s %d", &found.ifindex, &found.count) == 2 && found.count > 1)
			g_array_append_val(uppers, found);
	fclose(file);
	g_array_sort(uppers, compare_ifindex);
}

/* The interface uses the address itself: for 224.0.0.1, and for such groups as 239.0.0.1. */
static void discount_own_groups(GArray *uppers)
{
	FILE *file = fopen("/proc/thread-self/net/igmp", "re");
	struct uppers *current = NULL;
	char line[128];

	if (!file)
		return;
	while (fgets(line, sizeof(line), file))
		if (line[0] != '\t')
			current = find(uppers, strtoul(line, NULL, 10));
		else if (current && (ntohl(strtoul(line, NULL, 16)) & MAC_BITS) == 1)
			current->count--;
	fclose(file);
}

GArray *uppers_read(void)
{
	GArray *uppers = g_array_new(FALSE, FALSE, sizeof(struct uppers));

	count_users(uppers);
	if (uppers->len)
		discount_own_groups(uppers);
	for (guint i = uppers->len; i-- > 0;)
		if (g_array_index(uppers, struct uppers, i).count <= 0)
			g_array_remove_index(uppers, i);
	return uppers;
}

int uppers_count(const GArray *uppers, uint32_t ifindex)
{
	const struct uppers *found = find(uppers, ifindex);

	return found ? found->count : 0;
}
