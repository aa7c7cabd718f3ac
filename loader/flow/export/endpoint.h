// SPDX-License-Identifier: GPL-2.0-or-later
/* Collectors as users name them. Nothing here looks a name up. */
#pragma once

#include <stdint.h>

#define ENDPOINT_HOST_MAX 253
#define ENDPOINTS_MAX 8

/* Numbered as their messages are. */
enum export_format {
	EXPORT_NETFLOW9 = 9,
	EXPORT_IPFIX = 10
};

struct endpoint {
	char text[ENDPOINT_HOST_MAX + sizeof("[]:65535")]; /* as it was given */
	char host[ENDPOINT_HOST_MAX + 1];
	uint64_t port;
	enum export_format format;
};

struct endpoints {
	struct endpoint each[ENDPOINTS_MAX];
	unsigned int count;
};

/* Each text is NULL, or a list with commas of HOST:PORT, [IPV6]:PORT or HOST alone. */
int endpoints_parse(const char *ipfix, const char *netflow9, struct endpoints *endpoints);
