// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/link.h"

#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/kernel/netlink.h"

#define DUMP_ATTEMPTS 20

static const struct nlattr *attribute(const struct nlmsghdr *message, uint16_t type)
{
	return netlink_attribute(message, sizeof(struct ifinfomsg), type);
}

static void read_bridging(const struct nlmsghdr *message, struct link *link)
{
	const struct nlattr *info = attribute(message, IFLA_LINKINFO);
	const struct nlattr *own = netlink_nested(info, IFLA_INFO_DATA);
	const struct nlattr *as_port = netlink_nested(info, IFLA_INFO_SLAVE_DATA);

	g_strlcpy(link->kind, netlink_text(netlink_nested(info, IFLA_INFO_KIND)),
		  sizeof(link->kind));
	if (!strcmp(link->kind, "bridge")) {
		link->filters_vlans =
			netlink_number(netlink_nested(own, IFLA_BR_VLAN_FILTERING), 0);
		link->runs_stp = netlink_number(netlink_nested(own, IFLA_BR_STP_STATE), 0);
		link->queries = netlink_number(netlink_nested(own, IFLA_BR_MCAST_SNOOPING), 0) &&
				netlink_number(netlink_nested(own, IFLA_BR_MCAST_QUERIER), 0);
	}
	if (!strcmp(netlink_text(netlink_nested(info, IFLA_INFO_SLAVE_KIND)), "bridge")) {
		link->bridge = netlink_number(attribute(message, IFLA_MASTER), 0);
		link->stp_state = netlink_number(netlink_nested(as_port, IFLA_BRPORT_STATE), 0);
	}
}

static int take_link(const struct nlmsghdr *message, void *links)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *mac = attribute(message, IFLA_ADDRESS);
	const struct nlattr *xdp = attribute(message, IFLA_XDP);
	struct link link = {
		.ifindex = header->ifi_index,
		.mtu = netlink_number(attribute(message, IFLA_MTU), 0),
		.up = header->ifi_flags & IFF_UP,
		.running = header->ifi_flags & IFF_RUNNING,
		.allmulti = header->ifi_flags & IFF_ALLMULTI,
		.no_ethernet =
			header->ifi_type != ARPHRD_ETHER && header->ifi_type != ARPHRD_LOOPBACK,
		.xdp_program = netlink_number(netlink_nested(xdp, IFLA_XDP_PROG_ID), 0),
		.peer_ifindex = netlink_number(attribute(message, IFLA_LINK), 0),
		.peer_namespace =
			netlink_number(attribute(message, IFLA_LINK_NETNSID), SAME_NAMESPACE),
	};

	g_strlcpy(link.name, netlink_text(attribute(message, IFLA_IFNAME)), sizeof(link.name));
	if (mac && mnl_attr_get_payload_len(mac) == sizeof(link.mac))
		memcpy(link.mac, mnl_attr_get_payload(mac), sizeof(link.mac));
	read_bridging(message, &link);
	g_array_append_val(links, link);
	return MNL_CB_OK;
}

GArray *links_read(void)
{
	g_autoptr(GArray) links = g_array_new(FALSE, FALSE, sizeof(struct link));
	struct netlink_request request;

	netlink_begin(&request, RTM_GETLINK, NLM_F_DUMP, sizeof(struct ifinfomsg));
	mnl_attr_put_u32(request.message, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);

	/* The kernel gives up on a dump when interfaces come or go in the middle of it. */
	for (int attempt = 0; attempt < DUMP_ATTEMPTS; attempt++) {
		g_array_set_size(links, 0);
		if (!netlink_send(&request, take_link, links))
			return g_steal_pointer(&links);
		if (errno != EINTR)
			break;
	}
	(void)fail("cannot list the interfaces: %s", netlink_complaint());
	return NULL;
}

const struct link *links_by_name(const GArray *links, const char *name)
{
	for (guint i = 0; i < links->len; i++)
		if (!strcmp(g_array_index(links, struct link, i).name, name))
			return &g_array_index(links, struct link, i);
	return NULL;
}

const struct link *links_by_index(const GArray *links, uint32_t ifindex)
{
	for (guint i = 0; i < links->len; i++)
		if (g_array_index(links, struct link, i).ifindex == ifindex)
			return &g_array_index(links, struct link, i);
	return NULL;
}

const struct link *links_require(const GArray *links, const char *name)
{
	const struct link *link = links_by_name(links, name);

	if (!link)
		(void)fail("there is no interface '%.64s'; 'ip link' lists them, and --netns "
			   "selects another namespace",
			   name);
	return link;
}

int link_set_allmulti(uint32_t ifindex, bool on)
{
	struct netlink_request request;
	struct ifinfomsg *header = netlink_begin(&request, RTM_SETLINK, 0, sizeof(*header));

	header->ifi_index = ifindex;
	header->ifi_change = IFF_ALLMULTI;
	header->ifi_flags = on ? IFF_ALLMULTI : 0;
	if (netlink_send(&request, NULL, NULL) && errno != ENODEV)
		return fail("cannot set all-multicast on interface %u: %s", ifindex,
			    netlink_complaint());
	return 0;
}
