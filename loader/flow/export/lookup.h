// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding a collector's addresses. A name is looked up in a thread, so that nobody has to wait. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>

#include "loader/flow/export/endpoint.h"

#define LOOKUP_ADDRESSES_MAX 8

/* What lies past the address is zero, so two can be compared as bytes. */
union socket_address {
	struct sockaddr any;
	struct sockaddr_in6 largest;
};

struct host_lookup {
	bool done;
	int error; /* for gai_strerror() */
	unsigned int count;
	/* IPv4 comes first: that is what collectors listen on by default. */
	union socket_address addresses[LOOKUP_ADDRESSES_MAX];
	struct endpoint endpoint;
};

struct host_lookup *host_lookup_start(const struct endpoint *endpoint);
/* Only then may the rest be read. */
bool host_lookup_is_done(const struct host_lookup *lookup);
/* At any time. */
void host_lookup_release(struct host_lookup *lookup);
