// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/node/devices.h"

#include <arpa/inet.h>
#include <linux/ethtool.h>
#include <linux/if_bridge.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "loader/base/log.h"
#include "loader/cluster/node/settings.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netlink.h"

#define UPLINK_PREFIX "bloom"
#define INNER_MTU (CLUSTER_MAX_MTU + CLUSTER_TRAILER_MAX)
#define MAX_FEATURE_BLOCKS 8

struct uplink_names uplink_names_of(uint32_t vni)
{
	struct uplink_names names;

	snprintf(names.outer, sizeof(names.outer), UPLINK_PREFIX "%u", vni & 0xffffff);
	snprintf(names.inner, sizeof(names.inner), UPLINK_PREFIX "%ui", vni & 0xffffff);
	return names;
}

uint32_t uplink_vni_of(const char *name)
{
	uint32_t vni = g_str_has_prefix(name, UPLINK_PREFIX)
			       ? g_ascii_strtoull(name + strlen(UPLINK_PREFIX), NULL, 10)
			       : 0;
	struct uplink_names names = uplink_names_of(vni);

	return g_str_equal(name, names.outer) || g_str_equal(name, names.inner) ? vni : 0;
}

static struct ifinfomsg *begin(struct netlink_request *request, uint16_t type, uint16_t flags,
			       const char *name)
{
	struct ifinfomsg *header = netlink_begin(request, type, flags, sizeof(*header));

	mnl_attr_put_strz(request->message, IFLA_IFNAME, name);
	return header;
}

static int finish(struct netlink_request *request, const char *doing, const char *name)
{
	if (netlink_send(request, NULL, NULL))
		return fail("cannot %s %s: %s", doing, name, netlink_complaint());
	return 0;
}

static void delete_device(const char *name)
{
	struct netlink_request request;

	begin(&request, RTM_DELLINK, 0, name);
	if (netlink_send(&request, NULL, NULL) && errno != ENODEV)
		log_warning("cannot delete %s: %s", name, netlink_complaint());
}

/* With no IPv6 address, it sends nothing of its own. A kernel with no IPv6 refuses that part. */
static int bring_up(const char *name)
{
	struct netlink_request request;

	begin(&request, RTM_SETLINK, 0, name);

	struct nlattr *families = mnl_attr_nest_start(request.message, IFLA_AF_SPEC);
	struct nlattr *ipv6 = mnl_attr_nest_start(request.message, AF_INET6);

	mnl_attr_put_u8(request.message, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	mnl_attr_nest_end(request.message, ipv6);
	mnl_attr_nest_end(request.message, families);
	netlink_send(&request, NULL, NULL);

	struct ifinfomsg *header = begin(&request, RTM_SETLINK, 0, name);

	header->ifi_flags = header->ifi_change = IFF_UP;
	return netlink_send(&request, NULL, NULL);
}

static int create_tunnel(uint16_t port)
{
	struct netlink_request request;

	begin(&request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, TUNNEL_NAME);
	mnl_attr_put_u32(request.message, IFLA_MTU, INNER_MTU);

	struct nlattr *info = mnl_attr_nest_start(request.message, IFLA_LINKINFO);

	mnl_attr_put_strz(request.message, IFLA_INFO_KIND, "vxlan");

	struct nlattr *data = mnl_attr_nest_start(request.message, IFLA_INFO_DATA);

	mnl_attr_put_u8(request.message, IFLA_VXLAN_COLLECT_METADATA, true);
	mnl_attr_put_u8(request.message, IFLA_VXLAN_LEARNING, false);
	mnl_attr_put_u16(request.message, IFLA_VXLAN_PORT, htons(port));
	mnl_attr_nest_end(request.message, data);
	mnl_attr_nest_end(request.message, info);
	if (!netlink_send(&request, NULL, NULL) && !bring_up(TUNNEL_NAME))
		return 0;
	if (errno == EADDRINUSE || errno == EEXIST)
		return fail("UDP port %u is taken, as by another VXLAN; give every node another "
			    "with --port",
			    port);
	return fail("cannot make the VXLAN device " TUNNEL_NAME ": %s", netlink_complaint());
}

/* The kernel then cuts GSO packets and finishes checksums before the data path sees them. */
static int turn_offloads_off(const char *name)
{
	_Alignas(struct ethtool_gfeatures) char
		got[sizeof(struct ethtool_gfeatures) +
		    MAX_FEATURE_BLOCKS * sizeof(struct ethtool_get_features_block)] = {},
						       set[sizeof(got)] = {};
	struct ethtool_gfeatures *features = (void *)got;
	struct ethtool_sfeatures *change = (void *)set;
	AUTO_FD fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct ifreq request = { .ifr_data = got };

	g_strlcpy(request.ifr_name, name, sizeof(request.ifr_name));
	*features = (struct ethtool_gfeatures){ ETHTOOL_GFEATURES, MAX_FEATURE_BLOCKS };
	if (ioctl(fd, SIOCETHTOOL, &request) < 0)
		return fail_errno("cannot read the offloads of %s", name);
	*change = (struct ethtool_sfeatures){ ETHTOOL_SFEATURES, features->size };
	for (uint32_t i = 0; i < MIN(features->size, MAX_FEATURE_BLOCKS); i++)
		change->features[i].valid = features->features[i].available;
	request.ifr_data = set;
	if (ioctl(fd, SIOCETHTOOL, &request) < 0)
		return fail_errno("cannot turn off the offloads of %s", name);
	return 0;
}

/* A bridge takes the lowest MAC of its ports, and so never this one while it has another. */
static int create_uplink(const struct uplink_names *names)
{
	uint32_t random = g_random_int();
	const uint8_t mac[] = { 0xfe, 0xff, 0xff, random, random >> 8, random >> 16 };
	struct netlink_request request;

	begin(&request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, names->outer);
	mnl_attr_put(request.message, IFLA_ADDRESS, sizeof(mac), mac);
	mnl_attr_put_u32(request.message, IFLA_MTU, CLUSTER_MAX_MTU);

	struct nlattr *info = mnl_attr_nest_start(request.message, IFLA_LINKINFO);

	mnl_attr_put_strz(request.message, IFLA_INFO_KIND, "veth");

	struct nlattr *data = mnl_attr_nest_start(request.message, IFLA_INFO_DATA);
	struct nlattr *peer = mnl_attr_nest_start(request.message, VETH_INFO_PEER);

	mnl_nlmsg_put_extra_header(request.message, sizeof(struct ifinfomsg));
	mnl_attr_put_strz(request.message, IFLA_IFNAME, names->inner);
	mnl_attr_put_u32(request.message, IFLA_MTU, INNER_MTU);
	mnl_attr_nest_end(request.message, peer);
	mnl_attr_nest_end(request.message, data);
	mnl_attr_nest_end(request.message, info);
	TRY(finish(&request, "make the veth pair", names->outer));
	TRY(turn_offloads_off(names->outer));
	if (bring_up(names->inner) || bring_up(names->outer))
		return fail("cannot bring %s up: %s", names->outer, netlink_complaint());
	return 0;
}

/* A bridge takes the lowest MTU of its ports, so the uplink follows the highest of the others. */
static uint32_t uplink_mtu(const char *name, const struct link *bridge, const GArray *links)
{
	uint32_t mtu = bridge ? bridge->mtu : CLUSTER_MAX_MTU;

	for (guint i = 0; bridge && i < links->len; i++) {
		const struct link *link = &g_array_index(links, struct link, i);

		if (link->bridge == bridge->ifindex && !g_str_equal(link->name, name))
			mtu = MAX(mtu, link->mtu);
	}
	return mtu;
}

static int set_bridge(const char *name, const struct link *bridge, uint32_t mtu)
{
	struct netlink_request request;

	begin(&request, RTM_SETLINK, 0, name);
	mnl_attr_put_u32(request.message, IFLA_MTU, mtu);
	mnl_attr_put_u32(request.message, IFLA_MASTER, bridge ? bridge->ifindex : 0);
	TRY(finish(&request, "set the bridge of", name));
	if (!bridge)
		return 0;
	begin(&request, RTM_NEWLINK, 0, name);

	struct nlattr *info = mnl_attr_nest_start(request.message, IFLA_LINKINFO);
	struct nlattr *port = mnl_attr_nest_start(request.message, IFLA_INFO_SLAVE_DATA);

	mnl_attr_put_u8(request.message, IFLA_BRPORT_LEARNING, false);
	mnl_attr_put_u8(request.message, IFLA_BRPORT_UNICAST_FLOOD, false);
	mnl_attr_put_u8(request.message, IFLA_BRPORT_BCAST_FLOOD, false);
	mnl_attr_put_u8(request.message, IFLA_BRPORT_MULTICAST_ROUTER, MDB_RTR_TYPE_PERM);
	mnl_attr_nest_end(request.message, port);
	mnl_attr_nest_end(request.message, info);
	return finish(&request, "set the bridge port", name);
}

static int check_kind(const struct link *link, const char *kind)
{
	if (link && !g_str_equal(link->kind, kind))
		return fail("%s is in the way, as the cluster needs that name for a %s device",
			    link->name, kind);
	return 0;
}

static int provide_uplink(const struct cluster_network_setting *network, const GArray *links)
{
	struct uplink_names names = uplink_names_of(network->vni);
	const struct link *outer = links_by_name(links, names.outer);
	const struct link *bridge = links_by_name(links, network->bridge);
	uint32_t mtu = uplink_mtu(names.outer, bridge, links);

	TRY(check_kind(outer, "veth"));
	if (bridge && !g_str_equal(bridge->kind, "bridge"))
		return fail("%s is no bridge; name the one that the guests are in", bridge->name);
	if (!outer)
		TRY(create_uplink(&names));
	if (!outer || outer->bridge != (bridge ? bridge->ifindex : 0) || outer->mtu != mtu)
		return set_bridge(names.outer, bridge, mtu);
	return 0;
}

int devices_provide(const struct cluster_settings *settings, const GArray *links)
{
	const struct link *tunnel = links_by_name(links, TUNNEL_NAME);

	TRY(check_kind(tunnel, "vxlan"));
	if (!tunnel)
		TRY(create_tunnel(settings->port));
	for (uint32_t i = 0; i < settings->network_count; i++)
		TRY(provide_uplink(&settings->networks[i], links));
	return 0;
}

void devices_sweep(const struct cluster_settings *settings, const GArray *links)
{
	for (guint i = 0; i < links->len; i++) {
		const struct link *link = &g_array_index(links, struct link, i);
		uint32_t vni = g_str_equal(link->kind, "veth") ? uplink_vni_of(link->name) : 0;

		if ((vni && !cluster_settings_have(settings, vni) &&
		     g_str_equal(link->name, uplink_names_of(vni).inner)) ||
		    (!settings && g_str_equal(link->name, TUNNEL_NAME) &&
		     g_str_equal(link->kind, "vxlan")))
			delete_device(link->name);
	}
}

struct own_address {
	struct ip_prefix prefix; /* with its host bits */
	uint32_t ifindex;
	bool global;
};

static int take_address(const struct nlmsghdr *message, void *addresses)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *bytes =
		netlink_attribute(message, sizeof(*header), IFA_LOCAL)
			?: netlink_attribute(message, sizeof(*header), IFA_ADDRESS);
	struct own_address own = { .prefix.length = header->ifa_prefixlen,
				   .ifindex = header->ifa_index,
				   .global = header->ifa_scope == RT_SCOPE_UNIVERSE };

	if (bytes && header->ifa_family == AF_INET) {
		address_set_ipv4(&own.prefix.address, mnl_attr_get_u32(bytes));
		own.prefix.length += IPV4_MAPPED_BITS;
	} else if (bytes && header->ifa_family == AF_INET6) {
		memcpy(&own.prefix.address, mnl_attr_get_payload(bytes),
		       sizeof(own.prefix.address));
	} else {
		return MNL_CB_OK;
	}
	g_array_append_val(addresses, own);
	return MNL_CB_OK;
}

/* Not by getifaddrs(), which also lists every interface. */
static GArray *read_addresses(void)
{
	GArray *addresses = g_array_new(FALSE, FALSE, sizeof(struct own_address));
	struct netlink_request request;

	do {
		g_array_set_size(addresses, 0);
		netlink_begin(&request, RTM_GETADDR, NLM_F_DUMP, sizeof(struct ifaddrmsg));
	} while (netlink_send(&request, take_address, addresses) && errno == EINTR);
	return addresses;
}

const struct link *devices_holder_of(const union ip_address *address, const GArray *links)
{
	g_autoptr(GArray) addresses = read_addresses();

	for (guint i = 0; i < addresses->len; i++) {
		const struct own_address *own = &g_array_index(addresses, struct own_address, i);

		if (address_equal(&own->prefix.address, address))
			return links_by_index(links, own->ifindex);
	}
	return NULL;
}

void devices_subnets_of(const char *name, struct ip_prefix subnets[2])
{
	g_autoptr(GArray) addresses = read_addresses();
	uint32_t ifindex = if_nametoindex(name);

	memset(subnets, 0, 2 * sizeof(*subnets));
	for (guint i = 0; i < addresses->len; i++) {
		const struct own_address *own = &g_array_index(addresses, struct own_address, i);
		struct ip_prefix *subnet = &subnets[!address_is_ipv4(&own->prefix.address)];

		if (own->ifindex == ifindex && own->global && !subnet->length)
			*subnet = prefix_of(&own->prefix.address, own->prefix.length);
	}
}
