// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/outlet.h"

#include <errno.h>
#include <netdb.h>
#include <string.h>

#include "loader/flow/meter/clock.h"
#include "loader/kernel/fd.h"

#define LOOKUP_INTERVAL_NS (30 * NS_PER_S)
#define LOOKUP_RETRY_NS (2 * NS_PER_S)
#define IPV4_HEADER_BYTES 28
#define IPV6_HEADER_BYTES 48
#define SEND_BUFFER_BYTES (1 << 20)

void outlet_open(struct outlet *outlet, const struct endpoint *endpoint)
{
	*outlet = (struct outlet){ .endpoint = *endpoint,
				   .pending = host_lookup_start(endpoint),
				   .socket = -1,
				   .trouble = "its name is being looked up" };
}

void outlet_close(struct outlet *outlet)
{
	g_clear_pointer(&outlet->known, host_lookup_release);
	g_clear_pointer(&outlet->pending, host_lookup_release);
	fd_close(&outlet->socket);
}

static bool same_address(const union socket_address *a, const union socket_address *b)
{
	return !memcmp(&a->largest, &b->largest, sizeof(a->largest));
}

/* We stay with an address for as long as the name has it, and while the name server is away. */
static void take_answer(struct outlet *outlet)
{
	struct host_lookup *answer = g_steal_pointer(&outlet->pending);

	outlet->lookup_ns = flow_monotonic_ns();
	if (!answer->count) {
		if (!outlet->known)
			outlet->trouble = gai_strerror(answer->error);
		host_lookup_release(answer);
		return;
	}
	g_clear_pointer(&outlet->known, host_lookup_release);
	outlet->known = answer;
	outlet->choice = 0;
	for (unsigned int i = 0; i < answer->count; i++)
		if (same_address(&answer->addresses[i], &outlet->remote))
			outlet->choice = i;
}

static void follow_name(struct outlet *outlet, bool collector_away)
{
	uint64_t interval_ns = collector_away ? LOOKUP_RETRY_NS : LOOKUP_INTERVAL_NS;

	if (!outlet->pending && flow_monotonic_ns() - outlet->lookup_ns >= interval_ns)
		outlet->pending = host_lookup_start(&outlet->endpoint);
	if (outlet->pending && host_lookup_is_done(outlet->pending))
		take_answer(outlet);
}

static int socket_option(int socket, int level, int name)
{
	int value = 0;

	getsockopt(socket, level, name, &value, &(socklen_t){ sizeof(value) });
	return value;
}

static size_t payload_limit(int socket, int family)
{
	int bytes = family == AF_INET
			    ? socket_option(socket, IPPROTO_IP, IP_MTU) - IPV4_HEADER_BYTES
			    : socket_option(socket, IPPROTO_IPV6, IPV6_MTU) - IPV6_HEADER_BYTES;

	return MAX(bytes, 0);
}

/* `local` gets the address that the kernel would send from now, without its port. */
static int connect_chosen(struct outlet *outlet, union socket_address *local)
{
	const union socket_address *remote = &outlet->known->addresses[outlet->choice];
	AUTO_FD fd = socket(remote->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	memset(local, 0, sizeof(*local));
	if (fd < 0 || connect(fd, &remote->any, sizeof(*remote)) ||
	    getsockname(fd, &local->any, &(socklen_t){ sizeof(*local) })) {
		outlet->trouble = g_strerror(errno);
		return -1;
	}
	local->largest.sin6_port = 0; /* which lies where IPv4's does */
	return fd_steal(&fd);
}

void outlet_try_another(struct outlet *outlet)
{
	if (outlet->known)
		outlet->choice = (outlet->choice + 1) % outlet->known->count;
}

/*
 * A connected socket keeps its source address when the host has lost it, and in IPv6 even goes on
 * sending from it. So a new socket is connected each time, and kept if it differs.
 */
bool outlet_follow(struct outlet *outlet, bool collector_away)
{
	union socket_address local;
	AUTO_FD fd = -1;

	follow_name(outlet, collector_away);
	for (unsigned int i = 0; outlet->known && i < outlet->known->count && fd < 0; i++)
		if ((fd = connect_chosen(outlet, &local)) < 0)
			outlet_try_another(outlet);
	if (fd < 0) {
		fd_close(&outlet->socket);
		return false;
	}

	const union socket_address *remote = &outlet->known->addresses[outlet->choice];

	outlet->payload_limit = payload_limit(fd, remote->any.sa_family);
	if (outlet->socket >= 0 && same_address(&local, &outlet->local) &&
	    same_address(remote, &outlet->remote))
		return false;
	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){ SEND_BUFFER_BYTES }, sizeof(int));
	fd_close(&outlet->socket);
	outlet->socket = fd_steal(&fd);
	outlet->local = local;
	outlet->remote = *remote;
	return true;
}

bool outlet_refused(struct outlet *outlet)
{
	int error = outlet->socket < 0 ? 0 : socket_option(outlet->socket, SOL_SOCKET, SO_ERROR);

	if (error)
		outlet->trouble = g_strerror(error);
	return error;
}

/* An error that is pending would fail the send, and is no reason not to try. */
bool outlet_send(struct outlet *outlet, const void *bytes, size_t length)
{
	if (outlet->socket < 0)
		return false;

	bool refused_before = outlet_refused(outlet);

	if (send(outlet->socket, bytes, length, 0) < 0) {
		outlet->trouble = errno == EAGAIN ? "the way there is slower than ipfix-rate"
						  : g_strerror(errno);
		return false;
	}
	return !outlet_refused(outlet) && !refused_before;
}
