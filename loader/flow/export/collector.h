// SPDX-License-Identifier: GPL-2.0-or-later
/* The UDP socket to an IPFIX collector. It never blocks, and holds nothing back. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* HOST:PORT or [IPV6]:PORT; without a port, IPFIX's own. This looks no name up. */
int collector_check_address(const char *text);

/* A connected socket, or FAILED. */
int collector_connect(const char *text);

/* The longest payload that the route carries in one piece. */
size_t collector_payload_limit(int socket);

/* Whether the network has refused a datagram since the last call. */
bool collector_refused(int socket);

/* False if the datagram, or one shortly before it, is known not to have arrived. */
bool collector_send(int socket, const void *bytes, size_t length);
