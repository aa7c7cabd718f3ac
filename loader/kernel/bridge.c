// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/bridge.h"

#include <linux/if_bridge.h>

#include "loader/base/log.h"
#include "loader/kernel/netlink.h"

struct visitor {
	void (*visit)(const struct bridge_vlan *vlan, void *context);
	void *context;
};

static int take_port(const struct nlmsghdr *message, void *context)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *list = netlink_attribute(message, sizeof(*header), IFLA_AF_SPEC),
			    *item;
	const struct visitor *visitor = context;
	uint16_t range_start = 0;

	if (!list)
		return MNL_CB_OK;
	mnl_attr_for_each_nested(item, list) {
		const struct bridge_vlan_info *info = mnl_attr_get_payload(item);

		if (mnl_attr_get_type(item) != IFLA_BRIDGE_VLAN_INFO)
			continue;
		if (!(info->flags & BRIDGE_VLAN_INFO_RANGE_END))
			range_start = info->vid;
		if (info->flags & BRIDGE_VLAN_INFO_RANGE_BEGIN)
			continue;
		for (uint16_t id = range_start; id <= info->vid; id++)
			visitor->visit(
				&(struct bridge_vlan){ header->ifi_index, id,
						       info->flags & BRIDGE_VLAN_INFO_PVID,
						       info->flags & BRIDGE_VLAN_INFO_UNTAGGED },
				visitor->context);
	}
	return MNL_CB_OK;
}

int bridge_each_vlan(void (*visit)(const struct bridge_vlan *vlan, void *context), void *context)
{
	struct netlink_request request;
	struct ifinfomsg *header =
		netlink_begin(&request, RTM_GETLINK, NLM_F_DUMP, sizeof(*header));

	header->ifi_family = AF_BRIDGE;
	mnl_attr_put_u32(request.message, IFLA_EXT_MASK, RTEXT_FILTER_BRVLAN_COMPRESSED);
	if (netlink_send(&request, take_port, &(struct visitor){ visit, context }))
		return fail("cannot list the bridges' VLANs: %s", netlink_complaint());
	return 0;
}
