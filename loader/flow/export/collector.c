// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/collector.h"

#include <arpa/inet.h>
#include <glib.h>
#include <netdb.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/base/value.h"
#include "loader/kernel/fd.h"

#define IPFIX_PORT "4739"
#define HOST_MAX 253
#define HOST_CHARACTERS G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-._:%"
/* IPv6 and UDP. */
#define HEADER_BYTES 48
/* Leaves room for a tunnel on an Ethernet path. */
#define MOST_PAYLOAD 1400
#define LEAST_PAYLOAD 512
#define SEND_BUFFER_BYTES (1 << 20)

struct endpoint {
	char host[HOST_MAX + 1];
	uint64_t port;
};

static bool is_ipv6_address(const char *text)
{
	struct in6_addr address;

	return inet_pton(AF_INET6, text, &address) == 1;
}

static int parse_endpoint(const char *text, struct endpoint *endpoint)
{
	bool bracketed = *text == '[';
	const char *host = text + bracketed;
	size_t length = is_ipv6_address(text) ? strlen(text) : strcspn(host, bracketed ? "]" : ":");
	const char *rest = host + length + (bracketed && host[length]);

	if (!length || length > HOST_MAX || strspn(host, HOST_CHARACTERS) < length ||
	    (bracketed && !host[length]) || (*rest && (*rest != ':' || strpbrk(rest + 1, ":/"))) ||
	    strlen(rest) > strlen(":65535") + 1)
		return misuse("ipfix is '%.64s'; give HOST:PORT, such as 192.0.2.1:4739 or "
			      "[2001:db8::1]:4739",
			      text);
	g_strlcpy(endpoint->host, host, length + 1);
	return parse_count("the port of ipfix", *rest ? rest + 1 : IPFIX_PORT, 1, UINT16_MAX,
			   &endpoint->port);
}

int collector_check_address(const char *text)
{
	return parse_endpoint(text, &(struct endpoint){});
}

/* Of a name's addresses, IPv4 is taken first: that is what collectors listen on by default. */
static int connect_first(const struct addrinfo *addresses)
{
	static const int families[] = { AF_INET, AF_INET6 };

	for (size_t i = 0; i < G_N_ELEMENTS(families); i++) {
		for (const struct addrinfo *each = addresses; each; each = each->ai_next) {
			if (each->ai_family != families[i])
				continue;

			AUTO_FD fd =
				socket(families[i], SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

			if (fd >= 0 && !connect(fd, each->ai_addr, each->ai_addrlen))
				return fd_steal(&fd);
		}
	}
	return -1;
}

int collector_connect(const char *text)
{
	struct addrinfo wanted = { .ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV }, *found;
	struct endpoint endpoint;

	TRY(parse_endpoint(text, &endpoint));

	g_autofree char *port = g_strdup_printf("%u", (unsigned int)endpoint.port);
	int error = getaddrinfo(endpoint.host, port, &wanted, &found);

	if (error)
		return fail("cannot find the collector %s: %s", endpoint.host, gai_strerror(error));

	int fd = connect_first(found);

	if (fd < 0)
		fd = fail_errno("cannot reach the collector %s", text);
	else
		setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){ SEND_BUFFER_BYTES }, sizeof(int));
	freeaddrinfo(found);
	return fd;
}

static int socket_option(int socket, int level, int name)
{
	int value = 0;

	getsockopt(socket, level, name, &value, &(socklen_t){ sizeof(value) });
	return value;
}

size_t collector_payload_limit(int socket)
{
	int mtu = socket_option(socket, IPPROTO_IPV6, IPV6_MTU)
			  ?: socket_option(socket, IPPROTO_IP, IP_MTU);

	return CLAMP(mtu - HEADER_BYTES, LEAST_PAYLOAD, MOST_PAYLOAD);
}

bool collector_refused(int socket)
{
	return socket_option(socket, SOL_SOCKET, SO_ERROR);
}

/* An error that is pending would fail the send, and is no reason not to try. */
bool collector_send(int socket, const void *bytes, size_t length)
{
	bool refused_before = collector_refused(socket);

	return send(socket, bytes, length, 0) >= 0 && !collector_refused(socket) && !refused_before;
}
