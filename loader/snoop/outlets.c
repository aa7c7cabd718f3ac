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
	outlets->vlans = g_array_new(FALSE, TRUE, sizeof(struct mcast_vlan));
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
	g_clear_pointer(&outlets->vlans, g_array_unref);
}

/* Returns the slots whose VLANs have changed. */
static struct port_set follow_vlans(struct outlets *outlets, const struct mcast_switch *sw)
{
	struct port_set changed = {};

	g_array_set_size(outlets->vlans, MCAST_VLAN_AT(sw->slot_room / BANK_SLOTS, 0));
	for (guint i = 0; i < outlets->vlans->len; i++) {
		struct mcast_vlan *known = &g_array_index(outlets->vlans, struct mcast_vlan, i);

		changed.banks[i / VLAN_COUNT] |= (known->carriers ^ sw->vlans[i].carriers) |
						 (known->untagged ^ sw->vlans[i].untagged);
		*known = sw->vlans[i];
	}
	return changed;
}

/* Returns the slots that are alive. */
static struct port_set survey(const struct mcast_switch *sw, const GArray *links,
			      struct outlet outlets[SLOT_COUNT])
{
	struct port_set live = {};

	for_each_port(port, sw->instance->ports) {
		if (!port_runs(port, ENGINE_MCAST))
			continue;

		const struct link *link = links_by_index(links, port->ifindex);
		struct outlet *outlet = &outlets[port->slot];

		memcpy(outlet->name, port->name, sizeof(port->name));
		outlet->ifindex = port->ifindex;
		if (!link || !link->running || link->no_ethernet || sw->ingress[port->slot].blocked)
			continue;
		memcpy(outlet->mac, link->mac, sizeof(link->mac));
		port_set_add(&live, port->slot);
	}
	return live;
}

struct outlet_changes outlets_follow(struct outlets *outlets, const struct mcast_switch *sw,
				     const GArray *links)
{
	struct outlet now[SLOT_COUNT] = {};
	struct port_set live = survey(sw, links, now), kept = port_set_and(live, outlets->live);
	struct outlet_changes changes = {};

	for (int slot = 0; slot < SLOT_COUNT; slot++) {
		if (now[slot].ifindex == outlets->slots[slot].ifindex)
			continue;
		port_set_remove(&kept, slot);
		if (port_set_has(&outlets->live, slot) &&
		    strncmp(now[slot].name, outlets->slots[slot].name, PORT_NAME_SIZE) != 0)
			port_set_add(&changes.replaced, slot);
	}
	changes.ended = port_set_minus(outlets->live, kept);
	changes.begun = port_set_minus(live, port_set_minus(kept, follow_vlans(outlets, sw)));
	memcpy(outlets->slots, now, sizeof(now));
	outlets->live = live;
	return changes;
}

static bool send_query(int socket, const struct outlet *outlet, const struct query *query,
		       uint16_t tag)
{
	uint16_t protocol = address_is_ipv4(&query->source) ? ETH_P_IP : ETH_P_IPV6;
	struct sockaddr_ll to = { .sll_family = AF_PACKET,
				  .sll_protocol = bpf_htons(tag ? ETH_P_8021Q : protocol),
				  .sll_ifindex = outlet->ifindex };
	uint8_t frame[QUERY_FRAME_MAX];
	size_t length = query_build(query, outlet->mac, tag, frame);

	return sendto(socket, frame, length, 0, (struct sockaddr *)&to, sizeof(to)) >= 0;
}

void outlets_send(const struct outlets *outlets, const struct outgoing_query *outgoing,
		  struct learning_counters *counters)
{
	for_each_slot(slot, port_set_and(outgoing->slots, outlets->live)) {
		const struct mcast_vlan *vlan =
			&g_array_index(outlets->vlans, struct mcast_vlan,
				       MCAST_VLAN_AT(SLOT_BANK(slot), outgoing->vlan));

		if (!(vlan->carriers & SLOT_BIT(slot)))
			continue;
		if (send_query(outlets->socket, &outlets->slots[slot], &outgoing->query,
			       vlan->untagged & SLOT_BIT(slot) ? 0 : outgoing->vlan))
			counters[slot].queries_sent++;
		else
			counters[slot].queries_failed++;
	}
}
