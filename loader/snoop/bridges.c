// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/bridges.h"

#include <linux/if_bridge.h>
#include <sys/socket.h>

#include "loader/base/log.h"
#include "loader/kernel/netlink.h"

static int take_address(const struct nlmsghdr *message, void *addresses)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	__be32 address = netlink_number(netlink_attribute(message, sizeof(*header), IFA_LOCAL), 0);
	void *key = GUINT_TO_POINTER(header->ifa_index);

	if (address && header->ifa_scope <= RT_SCOPE_LINK && !g_hash_table_contains(addresses, key))
		g_hash_table_insert(addresses, key, GUINT_TO_POINTER(address));
	return MNL_CB_OK;
}

GHashTable *bridges_read_addresses(void)
{
	g_autoptr(GHashTable) addresses = g_hash_table_new(NULL, NULL);
	struct netlink_request request;
	struct ifaddrmsg *header =
		netlink_begin(&request, RTM_GETADDR, NLM_F_DUMP, sizeof(*header));

	header->ifa_family = AF_INET;
	if (netlink_send(&request, take_address, addresses) == 0)
		return g_steal_pointer(&addresses);
	(void)fail_errno("cannot read the bridges' addresses");
	return NULL;
}

static int take_incumbent(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *info =
		netlink_attribute(message, sizeof(struct ifinfomsg), IFLA_LINKINFO);
	const struct nlattr *state =
		netlink_nested(netlink_nested(info, IFLA_INFO_DATA), IFLA_BR_MCAST_QUERIER_STATE);
	struct incumbent *incumbent = context;

	address_set_ipv4(&incumbent->address,
			 netlink_number(netlink_nested(state, BRIDGE_QUERIER_IP_ADDRESS), 0));
	incumbent->ifindex = netlink_number(netlink_nested(state, BRIDGE_QUERIER_IP_PORT), 0);
	return MNL_CB_OK;
}

void bridge_read_incumbent(uint32_t bridge, struct incumbent *incumbent)
{
	struct netlink_request request;
	struct ifinfomsg *header = netlink_begin(&request, RTM_GETLINK, 0, sizeof(*header));

	header->ifi_index = bridge;
	if (netlink_send(&request, take_incumbent, incumbent) < 0 || !incumbent->address.words[3])
		incumbent->ifindex = 0;
}
