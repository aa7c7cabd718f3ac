// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/bridge.h"

#include <linux/if_bridge.h>

#include "loader/base/log.h"
#include "loader/kernel/netlink.h"

struct visitor {
	void (*visit)(const struct bridge_vlan *vlan, void *context);
	void *context;
};

static uint32_t option(const struct nlattr *entry, uint16_t type, uint32_t missing)
{
	return netlink_number(netlink_nested(entry, type), missing);
}

static int take_port(const struct nlmsghdr *message, void *context)
{
	const struct br_vlan_msg *header = mnl_nlmsg_get_payload(message);
	const struct visitor *visitor = context;
	const struct nlattr *entry;

	mnl_attr_for_each(entry, message, sizeof(*header)) {
		const struct nlattr *basics = netlink_nested(entry, BRIDGE_VLANDB_ENTRY_INFO);

		if (mnl_attr_get_type(entry) != BRIDGE_VLANDB_ENTRY || !basics)
			continue;

		const struct bridge_vlan_info *info = mnl_attr_get_payload(basics);
		const struct bridge_vlan vlans = {
			.ifindex = header->ifindex,
			.id = info->vid,
			.last = option(entry, BRIDGE_VLANDB_ENTRY_RANGE, info->vid),
			.is_pvid = info->flags & BRIDGE_VLAN_INFO_PVID,
			.untagged = info->flags & BRIDGE_VLAN_INFO_UNTAGGED,
			.forwards = option(entry, BRIDGE_VLANDB_ENTRY_STATE, BR_STATE_FORWARDING) ==
				    BR_STATE_FORWARDING,
			.router = option(entry, BRIDGE_VLANDB_ENTRY_MCAST_ROUTER, 0) ==
				  MDB_RTR_TYPE_PERM,
		};

		visitor->visit(&vlans, visitor->context);
	}
	return MNL_CB_OK;
}

int bridge_each_vlan(void (*visit)(const struct bridge_vlan *vlan, void *context), void *context)
{
	struct netlink_request request;
	struct br_vlan_msg *header =
		netlink_begin(&request, RTM_GETVLAN, NLM_F_DUMP, sizeof(*header));

	header->family = AF_BRIDGE;
	if (netlink_send(&request, take_port, &(struct visitor){ visit, context }))
		return fail("cannot list the bridges' VLANs: %s", netlink_complaint());
	return 0;
}
