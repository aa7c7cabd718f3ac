// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/link.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>

/* After the C library's, with which it would clash. */
#include <linux/if_bridge.h>

#include "loader/base/log.h"
#include "loader/kernel/netlink.h"

#define DUMP_ATTEMPTS 20
/* IFF_LOWER_UP, which the C library lacks. */
#define FLAG_LOWER_UP (1U << 16)
/* IFLA_BRPORT_MCAST_MAX_GROUPS of Linux 6.3, which older headers lack. */
#define BRPORT_MAX_GROUPS (IFLA_BRPORT_LOCKED + 3)

static const struct nlattr *attribute(const struct nlmsghdr *message, uint16_t type)
{
	return netlink_attribute(message, sizeof(struct ifinfomsg), type);
}

static uint32_t setting(const struct nlattr *settings, uint16_t type)
{
	return netlink_number(netlink_nested(settings, type), 0);
}

static struct bridge_settings read_bridge(const struct nlattr *nest)
{
	const struct nlattr *options = netlink_nested(nest, IFLA_BR_MULTI_BOOLOPT);
	const struct br_boolopt_multi *switches = options ? mnl_attr_get_payload(options) : NULL;

	return (struct bridge_settings){
		.filters_vlans = setting(nest, IFLA_BR_VLAN_FILTERING),
		.service_tags = setting(nest, IFLA_BR_VLAN_PROTOCOL) == htons(ETH_P_8021AD),
		.runs_stp = setting(nest, IFLA_BR_STP_STATE),
		.runs_mst = switches && switches->optval & 1U << BR_BOOLOPT_MST_ENABLE,
		.calls_iptables = setting(nest, IFLA_BR_NF_CALL_IPTABLES),
		.calls_ip6tables = setting(nest, IFLA_BR_NF_CALL_IP6TABLES),
		.router = setting(nest, IFLA_BR_MCAST_ROUTER),
	};
}

static struct bridge_port_settings read_bridge_port(const struct nlattr *nest)
{
	return (struct bridge_port_settings){
		.stp_state = setting(nest, IFLA_BRPORT_STATE),
		.router = netlink_number(netlink_nested(nest, IFLA_BRPORT_MULTICAST_ROUTER),
					 MDB_RTR_TYPE_TEMP_QUERY),
		.learns = setting(nest, IFLA_BRPORT_LEARNING),
		.floods = setting(nest, IFLA_BRPORT_MCAST_FLOOD),
		.hairpin = setting(nest, IFLA_BRPORT_MODE),
		.isolated = setting(nest, IFLA_BRPORT_ISOLATED),
		.locked = setting(nest, IFLA_BRPORT_LOCKED),
		.to_unicast = setting(nest, IFLA_BRPORT_MCAST_TO_UCAST),
		.proxy_arp = setting(nest, IFLA_BRPORT_PROXYARP),
		.vlan_tunnel = setting(nest, IFLA_BRPORT_VLAN_TUNNEL),
		.limits_groups = setting(nest, BRPORT_MAX_GROUPS),
	};
}

static void read_bridging(const struct nlmsghdr *message, struct link *link)
{
	const struct nlattr *info = attribute(message, IFLA_LINKINFO);

	g_strlcpy(link->kind, netlink_text(netlink_nested(info, IFLA_INFO_KIND)),
		  sizeof(link->kind));
	link->master = netlink_number(attribute(message, IFLA_MASTER), 0);
	if (!strcmp(link->kind, "bridge"))
		link->as_bridge = read_bridge(netlink_nested(info, IFLA_INFO_DATA));
	if (!strcmp(netlink_text(netlink_nested(info, IFLA_INFO_SLAVE_KIND)), "bridge")) {
		link->bridge = link->master;
		link->as_port = read_bridge_port(netlink_nested(info, IFLA_INFO_SLAVE_DATA));
	}
}

static uint32_t hash_of_switch(const struct nlattr *id)
{
	g_autoptr(GBytes) bytes =
		g_bytes_new_static(mnl_attr_get_payload(id), mnl_attr_get_payload_len(id));

	return g_bytes_hash(bytes) ?: 1;
}

static int take_link(const struct nlmsghdr *message, void *links)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *mac = attribute(message, IFLA_ADDRESS);
	const struct nlattr *xdp = attribute(message, IFLA_XDP);
	const struct nlattr *chip = attribute(message, IFLA_PHYS_SWITCH_ID);
	struct link link = {
		.ifindex = header->ifi_index,
		.mtu = netlink_number(attribute(message, IFLA_MTU), 0),
		.up = header->ifi_flags & IFF_UP,
		.carrier = header->ifi_flags & FLAG_LOWER_UP,
		.running = header->ifi_flags & IFF_RUNNING,
		.allmulti = header->ifi_flags & IFF_ALLMULTI,
		.takes_all_groups = header->ifi_flags & IFF_ALLMULTI ||
				    netlink_number(attribute(message, IFLA_ALLMULTI), 0) ||
				    netlink_number(attribute(message, IFLA_PROMISCUITY), 0),
		.switch_chip = chip ? hash_of_switch(chip) : 0,
		.promisc = header->ifi_flags & IFF_PROMISC,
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

static int compare_ifindex(const void *left, const void *right)
{
	const struct link *a = left, *b = right;

	return (a->ifindex > b->ifindex) - (a->ifindex < b->ifindex);
}

GArray *links_read_kind(const char *kind)
{
	g_autoptr(GArray) links = g_array_new(FALSE, FALSE, sizeof(struct link));
	struct netlink_request request;

	netlink_begin(&request, RTM_GETLINK, NLM_F_DUMP, sizeof(struct ifinfomsg));
	mnl_attr_put_u32(request.message, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	if (kind) {
		struct nlattr *info = mnl_attr_nest_start(request.message, IFLA_LINKINFO);

		mnl_attr_put_strz(request.message, IFLA_INFO_KIND, kind);
		mnl_attr_nest_end(request.message, info);
	}

	/* The kernel gives up on a dump when interfaces come or go in the middle of it. */
	for (int attempt = 0; attempt < DUMP_ATTEMPTS; attempt++) {
		g_array_set_size(links, 0);
		if (!netlink_send(&request, take_link, links)) {
			g_array_sort(links, compare_ifindex);
			return g_steal_pointer(&links);
		}
		if (errno != EINTR)
			break;
	}
	(void)fail("cannot list the interfaces: %s", netlink_complaint());
	return NULL;
}

GArray *links_read(void)
{
	return links_read_kind(NULL);
}

int links_read_one(GArray *links, uint32_t ifindex)
{
	g_autoptr(GArray) one = g_array_new(FALSE, FALSE, sizeof(struct link));
	struct netlink_request request;
	struct ifinfomsg *header = netlink_begin(&request, RTM_GETLINK, 0, sizeof(*header));
	guint place = links->len;

	header->ifi_index = ifindex;
	mnl_attr_put_u32(request.message, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	TRY(netlink_send(&request, take_link, one));
	while (place && g_array_index(links, struct link, place - 1).ifindex > ifindex)
		place--;
	g_array_insert_vals(links, place, one->data, one->len);
	return 0;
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
	const struct link key = { .ifindex = ifindex };

	return links->len ? bsearch(&key, links->data, links->len, sizeof(key), compare_ifindex)
			  : NULL;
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

static int set_flag(uint32_t ifindex, unsigned int flag, const char *name, bool on)
{
	struct netlink_request request;
	struct ifinfomsg *header = netlink_begin(&request, RTM_SETLINK, 0, sizeof(*header));

	header->ifi_index = ifindex;
	header->ifi_change = flag;
	header->ifi_flags = on ? flag : 0;
	if (netlink_send(&request, NULL, NULL) && errno != ENODEV)
		return fail("cannot set %s on interface %u: %s", name, ifindex,
			    netlink_complaint());
	return 0;
}

int link_set_allmulti(uint32_t ifindex, bool on)
{
	return set_flag(ifindex, IFF_ALLMULTI, "all-multicast", on);
}

int link_set_promisc(uint32_t ifindex, bool on)
{
	return set_flag(ifindex, IFF_PROMISC, "promiscuous mode", on);
}
