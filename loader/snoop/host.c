// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/host.h"

#include <stdio.h>
#include <sys/socket.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netlink.h"
#include "loader/snoop/snooper.h"

/* RTNLGRP_IPV4_MCADDR and RTNLGRP_IPV6_MCADDR, which older headers lack. */
static const int notification_groups[] = { 37, 38 };

#define MAX_STACKED_LINKS 4
#define NO_VLAN (-1)

static void add_join(GArray *joins, const struct host_join *join)
{
	if (group_needs_join(&join->group))
		g_array_append_val(joins, *join);
}

/* A line that starts with an ifindex is followed by one indented line for each of its groups. */
static void take_ipv4_line(const char *line, struct host_join *join, GArray *joins)
{
	if (line[0] != '\t') {
		join->ifindex = strtoul(line, NULL, 10);
		return;
	}
	address_set_ipv4(&join->group, strtoul(line, NULL, 16));
	add_join(joins, join);
}

static void take_ipv6_line(const char *line, struct host_join *join, GArray *joins)
{
	char digits[33] = {};

	join->ifindex = strtoul(line, NULL, 10);
	if (sscanf(line, "%*s %*s %32[0-9a-f]", digits) != 1)
		return;
	for (size_t i = 0; i < sizeof(join->group); i++)
		join->group.bytes[i] = g_ascii_xdigit_value(digits[2 * i]) * 16 +
				       g_ascii_xdigit_value(digits[2 * i + 1]);
	add_join(joins, join);
}

/* A kernel without IPv6 has no such file, and no such joins. */
static void read_list(const char *path, void (*take)(const char *, struct host_join *, GArray *),
		      GArray *joins)
{
	FILE *file = fopen(path, "re");
	struct host_join join = {};
	char line[128];

	if (!file)
		return;
	while (fgets(line, sizeof(line), file))
		take(line, &join, joins);
	fclose(file);
}

GArray *host_joins_read(void)
{
	GArray *joins = g_array_new(FALSE, FALSE, sizeof(struct host_join));

	read_list("/proc/self/net/igmp", take_ipv4_line, joins);
	read_list("/proc/self/net/igmp6", take_ipv6_line, joins);
	return joins;
}

bool host_joins_equal(const GArray *a, const GArray *b)
{
	return a->len == b->len &&
	       (!a->len || !memcmp(a->data, b->data, a->len * sizeof(struct host_join)));
}

static int take_vlan_id(const struct nlmsghdr *message, void *id)
{
	const struct nlattr *info =
		netlink_attribute(message, sizeof(struct ifinfomsg), IFLA_LINKINFO);

	*(int *)id = netlink_number(
		netlink_nested(netlink_nested(info, IFLA_INFO_DATA), IFLA_VLAN_ID), NO_VLAN);
	return MNL_CB_OK;
}

static int vlan_id_of(const struct link *link)
{
	struct netlink_request request;
	struct ifinfomsg *header = netlink_begin(&request, RTM_GETLINK, 0, sizeof(*header));
	int id = NO_VLAN;

	header->ifi_index = link->ifindex;
	netlink_send(&request, take_vlan_id, &id);
	return id;
}

/* The VLAN in which an interface hears the switch, or NO_VLAN if it does not. */
static int vlan_heard_by(const struct mcast_switch *sw, const GArray *links, uint32_t ifindex)
{
	int tag = NO_VLAN;

	for (int depth = 0; depth < MAX_STACKED_LINKS; depth++) {
		const struct link *link = links_by_index(links, ifindex);

		for_each_slot(slot, mcast_slots(sw)) {
			const struct mcast_ingress *ingress = &sw->ingress[slot];
			int native = ingress->bridge ? ingress->host_pvid : ingress->pvid;

			if (ifindex ==
			    (ingress->bridge ?: ports_by_slot(sw->instance, slot)->ifindex))
				return tag > 0 ? tag : native;
		}
		if (!link || link->peer_namespace != SAME_NAMESPACE ||
		    !g_str_has_suffix(link->kind, "vlan"))
			break;
		if (!strcmp(link->kind, "vlan"))
			tag = vlan_id_of(link);
		ifindex = link->peer_ifindex;
	}
	return NO_VLAN;
}

/* Sorted, as an array of struct mcast_change. */
static GArray *wanted_groups(const struct mcast_switch *sw, const GArray *joins,
			     const GArray *links)
{
	GArray *wanted = g_array_new(FALSE, FALSE, sizeof(struct mcast_change));
	uint64_t ifindex = 0;
	int vlan = NO_VLAN;

	for (guint i = 0; i < joins->len; i++) {
		const struct host_join *join = &g_array_index(joins, struct host_join, i);

		if (join->ifindex != ifindex)
			vlan = vlan_heard_by(sw, links, join->ifindex);
		ifindex = join->ifindex;

		struct mcast_change change = { { .address = join->group, .vlan = vlan },
					       MCAST_HOST_SLOT,
					       ORIGIN_LEARNT,
					       true,
					       {} };

		if (vlan != NO_VLAN)
			g_array_append_val(wanted, change);
	}
	g_array_sort(wanted, mcast_group_compare);
	return wanted;
}

struct comparison {
	GArray *wanted, *leaves;
};

static int leave_unless_wanted(const void *group, const void *value UNUSED, void *context)
{
	struct comparison *comparison = context;
	struct mcast_change change = {
		*(const struct mcast_group *)group, MCAST_HOST_SLOT, ORIGIN_LEARNT, false, {}
	};

	if (!g_array_binary_search(comparison->wanted, group, mcast_group_compare, NULL))
		g_array_append_val(comparison->leaves, change);
	return 0;
}

/* One by one, so that the groups past the host's limit do not take the others with them. */
static int join_all(struct mcast_switch *sw, GArray *wanted)
{
	for (guint i = 0; i < wanted->len; i++)
		TRY(mcast_change(sw, &g_array_index(wanted, struct mcast_change, i), 1));
	return 0;
}

int host_joins_apply(struct mcast_switch *sw, const GArray *joins, const GArray *links)
{
	const struct map *present = pins_map(&sw->instance->pins, "mcast_host");
	g_autoptr(GArray) wanted = wanted_groups(sw, joins, links);
	g_autoptr(GArray) leaves = g_array_new(FALSE, FALSE, sizeof(struct mcast_change));

	if (!present)
		return FAILED;
	TRY(map_each(present, leave_unless_wanted, &(struct comparison){ wanted, leaves }));
	if (leaves->len)
		TRY(mcast_change(sw, (struct mcast_change *)leaves->data, leaves->len));
	return join_all(sw, wanted);
}

int host_joins_watch(void)
{
	AUTO_FD watch = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
	struct sockaddr_nl self = { .nl_family = AF_NETLINK };

	if (watch < 0 || bind(watch, (struct sockaddr *)&self, sizeof(self)))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(notification_groups); i++)
		if (setsockopt(watch, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &notification_groups[i],
			       sizeof(int)))
			return -1;
	return fd_steal(&watch);
}

/* The lists are read anew, so neither what the messages say nor losing some matters. */
void host_joins_acknowledge(int watch)
{
	while (recv(watch, NULL, 0, 0) >= 0 || errno == ENOBUFS)
		;
}
