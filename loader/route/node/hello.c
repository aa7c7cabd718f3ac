// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/hello.h"

#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <sys/socket.h>

#include "include/route/route.h"
#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/ports.h"

/* A locally administered group address: 03 and "bloom". */
static const uint8_t hello_mac[ETH_ALEN] = { 0x03, 0x62, 0x6c, 0x6f, 0x6f, 0x6d };

uint64_t hello_token(const struct topology *topology, uint32_t arc)
{
	const char *node = topology->nodes[topology->arcs[arc].from].name;
	const char *neighbour = topology->nodes[topology->arcs[arc].to].name;
	uint64_t key = GUINT64_TO_BE(topology->seed), digest[4];
	g_autoptr(GHmac) hmac = g_hmac_new(G_CHECKSUM_SHA256, (const guchar *)&key, sizeof(key));
	gsize size = sizeof(digest);

	g_hmac_update(hmac, (const guchar *)node, strlen(node) + 1);
	g_hmac_update(hmac, (const guchar *)neighbour, strlen(neighbour) + 1);
	g_hmac_get_digest(hmac, (guint8 *)digest, &size);
	return digest[0];
}

bool hello_send(int fd, uint32_t ifindex, const void *message, size_t size)
{
	struct sockaddr_ll to = { .sll_family = AF_PACKET,
				  .sll_protocol = bpf_htons(ROUTE_ETHERTYPE),
				  .sll_ifindex = ifindex,
				  .sll_halen = ETH_ALEN };

	memcpy(to.sll_addr, hello_mac, ETH_ALEN);
	return sendto(fd, message, size, MSG_DONTWAIT, (struct sockaddr *)&to, sizeof(to)) > 0;
}

bool hello_say(int fd, uint32_t ifindex, enum route_greeting greeting, uint64_t token)
{
	struct route_hello hello = { .version = ROUTE_WIRE_VERSION,
				     .kind = ROUTE_HELLO,
				     .greeting = greeting,
				     .token = token };

	return hello_send(fd, ifindex, &hello, sizeof(hello));
}

int hello_open_socket(void)
{
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, 0), priority = TC_PRIO_CONTROL;

	if (fd < 0)
		log_warning(
			"cannot greet the neighbours, which takes CAP_NET_RAW; give each attached "
			"node with one cable role=switch in the topology");
	else
		setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority));
	return fd;
}

int hello_greet(struct instance *instance, const GArray *links)
{
	const struct route_node *node = pins_array(&instance->pins, "route_node");
	struct route_peers *peers = pins_array(&instance->pins, "route_peers");
	AUTO_FD fd = -1;

	if (!node || !peers)
		return FAILED;
	for_each_bit(slot,
		     (node->links | node->hosts) & ports_slots(instance, ENGINE_ROUTE).banks[0]) {
		const struct link *link =
			links_by_index(links, ports_by_slot(instance, slot)->ifindex);
		uint32_t ifindex = link && link->up ? link->ifindex : 0;

		if (ifindex && peers->greeted[slot] != ifindex) {
			if (fd < 0 && (fd = hello_open_socket()) < 0)
				break;
			if (!hello_say(fd, ifindex, ROUTE_ASK, node->ports[slot].own_token))
				continue;
		}
		peers->greeted[slot] = ifindex && link->running ? ifindex : 0;
	}
	return 0;
}

void hello_say_goodbye(struct instance *instance)
{
	const struct route_node *node = pins_array(&instance->pins, "route_node");
	AUTO_FD fd = node ? hello_open_socket() : -1;

	for_each_port(port, instance->committed)
		if (fd >= 0 && port_runs(port, ENGINE_ROUTE) && port->slot != NO_SLOT)
			hello_say(fd, port->ifindex, ROUTE_GOODBYE,
				  node->ports[port->slot].own_token);
}
