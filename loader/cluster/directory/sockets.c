// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/directory/sockets.h"

#include <string.h>

#include "include/cluster/wire.h"
#include "loader/kernel/fd.h"

union socket_address socket_address_of(const union ip_address *address, uint16_t port)
{
	union socket_address result = { .ipv6 = { .sin6_family = AF_INET6,
						  .sin6_port = htons(port) } };

	if (address_is_ipv4(address))
		result.ipv4 =
			(struct sockaddr_in){ AF_INET, htons(port), { address->words[3] }, {} };
	else
		memcpy(&result.ipv6.sin6_addr, address, sizeof(*address));
	return result;
}

bool address_of_socket(const struct sockaddr *from, union ip_address *address)
{
	const union socket_address *typed = (const void *)from;

	if (from && from->sa_family == AF_INET)
		address_set_ipv4(address, typed->ipv4.sin_addr.s_addr);
	else if (from && from->sa_family == AF_INET6)
		memcpy(address, &typed->ipv6.sin6_addr, sizeof(*address));
	else
		return false;
	return true;
}

void socket_set(int fd, int level, int name, int value)
{
	setsockopt(fd, level, name, &value, sizeof(value));
}

int socket_open_at(const union ip_address *address, uint16_t port, int type)
{
	union socket_address local = socket_address_of(address, port);
	AUTO_FD fd = socket(local.any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -1;
	socket_set(fd, SOL_SOCKET, SO_REUSEADDR, port != 0);
	socket_set(fd, IPPROTO_IP, IP_FREEBIND, true);
	if (address_is_ipv4(address))
		socket_set(fd, IPPROTO_IP, IP_TOS, CLUSTER_PROBE_TOS);
	else
		socket_set(fd, IPPROTO_IPV6, IPV6_TCLASS, CLUSTER_PROBE_TOS);
	return bind(fd, &local.any, sizeof(local)) ? -1 : fd_steal(&fd);
}
