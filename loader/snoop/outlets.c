// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/outlets.h"

#include <linux/if_packet.h>
#include <sys/socket.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"

/* Many leaves at once make as many queries, and a query that is lost cuts off a stream. */
#define SEND_BUFFER_BYTES (16 << 20)
#define CONTROL_PRIORITY 7

int outlets_open(struct outlets *outlets)
{
	/* With protocol 0 it receives nothing, and so costs passing frames nothing. */
	outlets->socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (outlets->socket < 0)
		return fail_errno(
			"cannot open a packet socket for queries, which needs CAP_NET_RAW");
	setsockopt(outlets->socket, SOL_SOCKET, SO_SNDBUFFORCE, &(int){ SEND_BUFFER_BYTES },
		   sizeof(int));
	setsockopt(outlets->socket, SOL_SOCKET, SO_PRIORITY, &(int){ CONTROL_PRIORITY },
		   sizeof(int));
	return 0;
}

void outlets_close(struct outlets *outlets)
{
	fd_close(&outlets->socket);
}

/* Returns the slots whose VLANs have changed. */
static uint64_t follow_vlans(struct outlets *outlets, const struct mcast_switch *sw)
{
	uint64_t changed = 0;

	for (int id = 0; id < VLAN_COUNT; id++) {
		changed |= outlets->vlans[id].carriers ^ sw->vlans[id].carriers;
		changed |= outlets->vlans[id].untagged ^ sw->vlans[id].untagged;
		outlets->vlans[id].carriers = sw->vlans[id].carriers;
		outlets->vlans[id].untagged = sw->vlans[id].untagged;
	}
	return changed;
}

struct outlet_changes outlets_follow(struct outlets *outlets, const struct mcast_switch *sw,
				     const GArray *links)
{
	struct outlet now[BANK_SLOTS] = {};
	uint64_t live = 0, moved = 0, before = outlets->live;

	for_each_bit(slot, mcast_slots(sw).banks[0]) {
		const struct port *port = ports_by_slot(sw->instance, slot);
		const struct link *link = links_by_index(links, port->ifindex);

		memcpy(now[slot].name, port->name, sizeof(port->name));
		now[slot].ifindex = port->ifindex;
		if (port->ifindex != outlets->slots[slot].ifindex)
			moved |= SLOT_BIT(slot);
		if (!link || !link->running || link->no_ethernet || sw->ingress[slot].blocked)
			continue;
		memcpy(now[slot].mac, link->mac, sizeof(link->mac));
		live |= SLOT_BIT(slot);
	}
	memcpy(outlets->slots, now, sizeof(now));
	outlets->live = live;
	return (struct outlet_changes){ .ended = before & (~live | moved),
					.begun = live &
						 (~before | moved | follow_vlans(outlets, sw)) };
}

void outlets_send(const struct outlets *outlets, const struct outgoing_query *outgoing,
		  struct learning_counters *counters)
{
	const struct outlet_vlan *vlan = &outlets->vlans[outgoing->vlan];
	bool ipv4 = address_is_ipv4(&outgoing->query.source);

	for_each_bit(slot, outgoing->slots & outlets->live & vlan->carriers) {
		const struct outlet *outlet = &outlets->slots[slot];
		uint16_t tag = vlan->untagged & SLOT_BIT(slot) ? 0 : outgoing->vlan;
		uint16_t protocol = tag ? ETH_P_8021Q : ipv4 ? ETH_P_IP : ETH_P_IPV6;
		struct sockaddr_ll to = { .sll_family = AF_PACKET,
					  .sll_protocol = bpf_htons(protocol),
					  .sll_ifindex = outlet->ifindex };
		uint8_t frame[QUERY_FRAME_MAX];
		size_t length = query_build(&outgoing->query, outlet->mac, tag, frame);

		if (sendto(outlets->socket, frame, length, 0, (struct sockaddr *)&to, sizeof(to)) <
		    0)
			counters[slot].queries_failed++;
		else
			counters[slot].queries_sent++;
	}
}
