// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/hosts.h"

#include "loader/cli/log.h"
#include "loader/kernel/link.h"
#include "loader/kernel/netlink.h"
#include "loader/route/dot.h"

#define LOOPBACK_IFINDEX 1

static int take_route(const struct nlmsghdr *message, void *uplinks)
{
	const struct rtmsg *route = mnl_nlmsg_get_payload(message);
	uint32_t ifindex = netlink_number(netlink_attribute(message, sizeof(*route), RTA_OIF), 0);

	if (ifindex && !route->rtm_dst_len &&
	    netlink_attribute(message, sizeof(*route), RTA_GATEWAY))
		g_hash_table_add(uplinks, GUINT_TO_POINTER(ifindex));
	return MNL_CB_OK;
}

static bool may_face_hosts(const struct link *link)
{
	bool is_cable = !strcmp(link->kind, "veth") || !strcmp(link->kind, "tun");
	bool ends_here = link->peer_ifindex && link->peer_namespace == SAME_NAMESPACE;

	return !link->no_ethernet && link->ifindex != LOOPBACK_IFINDEX && !ends_here &&
	       (is_cable || (!link->kind[0] && link->up));
}

char **hosts_guess(const GArray *links)
{
	g_autoptr(GHashTable) uplinks = g_hash_table_new(NULL, NULL);
	struct netlink_request request;

	netlink_begin(&request, RTM_GETROUTE, NLM_F_DUMP, sizeof(struct rtmsg));
	if (netlink_send(&request, take_route, uplinks)) {
		(void)fail("cannot list the routes: %s; name the host ports with --hosts",
			   netlink_complaint());
		return NULL;
	}

	GPtrArray *names = g_ptr_array_new();

	for (guint i = 0; i < links->len; i++) {
		const struct link *link = &g_array_index(links, struct link, i);
		uint32_t routed = link->bridge ? link->bridge : link->ifindex;

		if (may_face_hosts(link) &&
		    !g_hash_table_contains(uplinks, GUINT_TO_POINTER(routed)))
			g_ptr_array_add(names, g_strdup(link->name));
	}
	return names_from_array(names);
}
