// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/node/probe.h"

#include <linux/if_ether.h>

#include "loader/cluster/directory/sockets.h"
#include "loader/kernel/fd.h"

#define VXLAN_HAS_VNI 0x08
#define RESEND_MS 100
#define POLL_MS 5
/* Probes for a dead neighbour wait in it, and must not crowd out the others. */
#define SEND_BUFFER_BYTES (16 << 20)

int probe_open(const struct cluster_tables *tables)
{
	int fd = socket_open_at(&tables->state->address, 0, SOCK_DGRAM);

	if (fd < 0)
		return -1;
	socket_set(fd, SOL_SOCKET, SO_SNDBUFFORCE, SEND_BUFFER_BYTES);
	socket_set(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO);
	socket_set(fd, IPPROTO_IPV6, IPV6_DONTFRAG, true);
	return fd;
}

void probe_send(int fd, const struct cluster_tables *tables, uint32_t number,
		enum cluster_lane lane)
{
	static const uint8_t vxlan[8] = { VXLAN_HAS_VNI }, padding[UINT16_MAX];
	const struct ethhdr ethernet = { { 2, 0, 0, 0, 0, 1 },
					 { 2, 0, 0, 0, 0, 2 },
					 htons(CLUSTER_ETHERTYPE) };
	const struct cluster_state *state = tables->state;
	const struct cluster_trailer trailer = {
		.version = CLUSTER_WIRE_VERSION,
		.kind = lane == LANE_GOODBYE ? CLUSTER_GOODBYE : CLUSTER_PROBE,
		.to = htons(number),
		.from = htons(state->number),
		.origin = htons(lane),
		.token = tables->peers[number].token,
	};
	size_t spare = state->mtu - cluster_overhead(&state->address) - CLUSTER_TRAILER_MIN;
	struct iovec pieces[] = { { (void *)vxlan, sizeof(vxlan) },
				  { (void *)&ethernet, sizeof(ethernet) },
				  { (void *)&trailer, CLUSTER_TRAILER_MIN },
				  { (void *)padding, lane == LANE_FULL_SIZE ? spare : 0 } };
	union socket_address to =
		socket_address_of(&tables->peers[number].address, tables->settings->port);

	/* One that cannot be sent is one that gets no answer. */
	sendmsg(fd,
		&(struct msghdr){ .msg_name = &to,
				  .msg_namelen = sizeof(to),
				  .msg_iov = pieces,
				  .msg_iovlen = ARRAY_SIZE(pieces) },
		0);
}

void probe_until_answered(const struct cluster_tables *tables, enum cluster_lane lane,
			  unsigned int limit_ms, struct node_set *nodes)
{
	uint32_t before[CLUSTER_MAX_NODES];
	AUTO_FD fd = probe_open(tables);

	for (uint32_t number = 0; number < CLUSTER_MAX_NODES; number++)
		before[number] = tables->peers[number].answers[lane];
	for (unsigned int ms = 0; ms < limit_ms && nodes_count(nodes); ms += POLL_MS) {
		for (uint32_t number = 0; !(ms % RESEND_MS) && number < CLUSTER_MAX_NODES; number++)
			if (nodes_have(nodes, number))
				probe_send(fd, tables, number, lane);
		g_usleep(POLL_MS * 1000);
		for (uint32_t number = 0; number < CLUSTER_MAX_NODES; number++)
			if (READ_ONCE(tables->peers[number].answers[lane]) != before[number])
				nodes_put(nodes, number, false);
	}
}
