// SPDX-License-Identifier: GPL-2.0-or-later
/* Between a node's address and the socket calls. */
#pragma once

#include <netinet/in.h>

#include "include/core/address.h"

union socket_address {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

union socket_address socket_address_of(const union ip_address *address, uint16_t port);
/* False for a NULL address, or one that is not IP. */
bool address_of_socket(const struct sockaddr *from, union ip_address *address);

/* A socket that does not block, bound to the address though no interface may have it yet. */
int socket_open_at(const union ip_address *address, uint16_t port, int type);
void socket_set(int fd, int level, int name, int value);
