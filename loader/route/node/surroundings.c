// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/surroundings.h"

#include "loader/base/log.h"
#include "loader/kernel/link.h"
#include "loader/kernel/netlink.h"
#include "loader/route/topology/dot.h"

#define ALL_GROUPS 0xe0000000
#define ALL_GROUPS_LENGTH 4

/* By ifindex. */
struct routes {
	GHashTable *to_gateways;
	uint32_t to_groups;
};

static int take_route(const struct nlmsghdr *message, void *context)
{
	const struct rtmsg *route = mnl_nlmsg_get_payload(message);
	uint32_t ifindex = netlink_number(netlink_attribute(message, sizeof(*route), RTA_OIF), 0);
	const struct nlattr *to = netlink_attribute(message, sizeof(*route), RTA_DST);
	struct routes *routes = context;

	if (!route->rtm_dst_len && netlink_attribute(message, sizeof(*route), RTA_GATEWAY))
		g_hash_table_add(routes->to_gateways, GUINT_TO_POINTER(ifindex));
	if (route->rtm_family == AF_INET && route->rtm_dst_len == ALL_GROUPS_LENGTH &&
	    netlink_number(to, 0) == bpf_htonl(ALL_GROUPS) && !routes->to_groups)
		routes->to_groups = ifindex;
	return MNL_CB_OK;
}

static bool may_face_hosts(const struct link *link)
{
	bool is_cable = !strcmp(link->kind, "veth") || !strcmp(link->kind, "tun");
	bool ends_here = link->peer_ifindex && link->peer_namespace == SAME_NAMESPACE;

	return !link->no_ethernet && link->ifindex != LOOPBACK_IFINDEX && !ends_here &&
	       (is_cable || (!link->kind[0] && link->up));
}

int surroundings_read(const GArray *links, struct surroundings *found)
{
	g_autoptr(GHashTable) uplinks = g_hash_table_new(NULL, NULL);
	struct routes routes = { .to_gateways = uplinks };
	struct netlink_request request;

	netlink_begin(&request, RTM_GETROUTE, NLM_F_DUMP, sizeof(struct rtmsg));
	if (netlink_send(&request, take_route, &routes))
		return fail("cannot list the routes: %s", netlink_complaint());

	GPtrArray *hosts = g_ptr_array_new();

	for (guint i = 0; i < links->len; i++) {
		const struct link *link = &g_array_index(links, struct link, i);
		uint32_t routed = link->bridge ? link->bridge : link->ifindex;

		if (may_face_hosts(link) &&
		    !g_hash_table_contains(uplinks, GUINT_TO_POINTER(routed)))
			g_ptr_array_add(hosts, g_strdup(link->name));
		if (link->ifindex == routes.to_groups)
			found->local = link->name;
	}
	found->hosts = names_from_array(hosts);
	return 0;
}

void surroundings_clear(struct surroundings *found)
{
	g_strfreev(found->hosts);
}
