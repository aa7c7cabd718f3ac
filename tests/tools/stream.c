// SPDX-License-Identifier: GPL-2.0-or-later
/* A numbered UDP stream between ordinary sockets, to a group or to a host. Results are JSON. */
#include <arpa/inet.h>
#include <glib.h>
#include <net/if.h>
#include <poll.h>

#include "loader/base/address.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/fd.h"
#include "tests/support/tool.h"

#define MAX_DATAGRAMS (1 << 24)
#define MAX_SIZE 65000
#define QUIET_MS 20

static struct {
	const char *interface, *source, *exclude;
	uint64_t port, count, size, interval, limit, ttl;
} flags = { "eth0", NULL, NULL, 5001, 20, 64, 100 * NS_PER_US, 120 * NS_PER_S, 1 };

struct endpoint {
	struct sockaddr_storage address;
	int level; /* of its IP version's socket options */
	bool is_group;
};

static int parse_endpoint(const char *text, struct endpoint *endpoint)
{
	union ip_address ip;

	TRY(parse_address("the address", text, &ip));
	*endpoint = (struct endpoint){ .level = address_is_ipv4(&ip) ? IPPROTO_IP : IPPROTO_IPV6,
				       .is_group = address_is_multicast(&ip) };

	struct sockaddr_in ipv4 = { .sin_family = AF_INET,
				    .sin_port = htons(flags.port),
				    .sin_addr = { ip.words[3] } };
	struct sockaddr_in6 ipv6 = { .sin6_family = AF_INET6,
				     .sin6_port = htons(flags.port),
				     .sin6_scope_id = if_nametoindex(flags.interface) };

	memcpy(&ipv6.sin6_addr, &ip, sizeof(ip));
	if (address_is_ipv4(&ip))
		memcpy(&endpoint->address, &ipv4, sizeof(ipv4));
	else
		memcpy(&endpoint->address, &ipv6, sizeof(ipv6));
	return 0;
}

static void set_option(int fd, int level, int name, int value)
{
	setsockopt(fd, level, name, &value, sizeof(value));
}

static int open_socket(const struct endpoint *endpoint)
{
	AUTO_FD fd = socket(endpoint->address.ss_family, SOCK_DGRAM, 0);
	bool ipv4 = endpoint->level == IPPROTO_IP;

	if (fd < 0 ||
	    setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, flags.interface, strlen(flags.interface)))
		return fail_errno("cannot open a socket on %s", flags.interface);
	set_option(fd, SOL_SOCKET, SO_REUSEADDR, true);
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20);
	/* So that whatever a sender's own node hears has come back over the wire. */
	set_option(fd, endpoint->level, ipv4 ? IP_MULTICAST_LOOP : IPV6_MULTICAST_LOOP, false);
	set_option(fd, endpoint->level, ipv4 ? IP_MULTICAST_TTL : IPV6_MULTICAST_HOPS, flags.ttl);
	return fd_steal(&fd);
}

static int run_send(char **arguments)
{
	static uint32_t payload[MAX_SIZE / sizeof(uint32_t)];
	struct endpoint to;
	uint32_t sent = 0;

	TRY(parse_endpoint(arguments[0], &to));

	AUTO_FD fd = open_socket(&to);

	TRY(fd);
	tool_stop_after(flags.limit);
	for (uint64_t start = monotonic_ns(); sent < flags.count && !tool_stopped(); sent++) {
		sleep_until(start + sent * flags.interval);
		payload[0] = sent;
		if (sendto(fd, payload, flags.size, 0, (struct sockaddr *)&to.address,
			   sizeof(to.address)) < 0)
			return fail_errno("cannot send datagram %u", sent);
	}
	globals.json = true;
	return output_result(json_pack("{si}", "sent", sent), NULL);
}

static int join(int fd, const struct endpoint *group)
{
	uint32_t ifindex = if_nametoindex(flags.interface);
	struct group_req any = { ifindex, group->address };
	struct endpoint source = {};

	if (flags.source || flags.exclude)
		TRY(parse_endpoint(flags.source ?: flags.exclude, &source));

	struct group_source_req one = { ifindex, group->address, source.address };

	if (flags.source ? setsockopt(fd, group->level, MCAST_JOIN_SOURCE_GROUP, &one, sizeof(one))
			 : setsockopt(fd, group->level, MCAST_JOIN_GROUP, &any, sizeof(any)))
		return fail_errno("cannot join the group");
	if (flags.exclude && setsockopt(fd, group->level, MCAST_BLOCK_SOURCE, &one, sizeof(one)))
		return fail_errno("cannot exclude %s", flags.exclude);
	return 0;
}

/* `missing` counts the gaps between the first number heard and the last. */
static json_t *count_stream(int fd)
{
	g_autofree bool *seen = g_new0(bool, MAX_DATAGRAMS);
	uint32_t received = 0, duplicates = 0, first = UINT32_MAX, last = 0, number;

	for (bool draining = false;; draining = tool_stopped()) {
		if (poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, QUIET_MS) == 0 &&
		    draining)
			break;
		while (recv(fd, &number, sizeof(number), MSG_DONTWAIT) == sizeof(number) &&
		       number < MAX_DATAGRAMS) {
			*(seen[number] ? &duplicates : &received) += 1;
			seen[number] = true;
			first = MIN(first, number);
			last = MAX(last, number);
		}
	}
	return json_pack("{si si si si si}", "received", received, "duplicates", duplicates,
			 "missing", received ? last - first + 1 - received : 0, "first", first,
			 "last", last);
}

static int run_receive(char **arguments)
{
	struct endpoint at;

	TRY(parse_endpoint(arguments[0], &at));

	AUTO_FD fd = open_socket(&at);

	TRY(fd);
	if (bind(fd, (struct sockaddr *)&at.address, sizeof(at.address)))
		return fail_errno("cannot bind to %s", arguments[0]);
	if (at.is_group)
		TRY(join(fd, &at));
	tool_stop_after(flags.limit);
	tool_ready();
	globals.json = true;
	return output_result(count_stream(fd), NULL);
}

static const struct setting stream_flags[] = {
	SETTING_TEXT("interface", "NAME", &flags.interface, "use this interface (eth0)"),
	SETTING_TEXT("source", "ADDRESS", &flags.source, "join for this source only"),
	SETTING_TEXT("exclude", "ADDRESS", &flags.exclude, "join for all sources but this"),
	SETTING_COUNT("port", "N", &flags.port, 1, 65535, "the UDP port (5001)"),
	SETTING_COUNT("count", "N", &flags.count, 1, MAX_DATAGRAMS, "datagrams to send (20)"),
	SETTING_SIZE("size", "BYTES", &flags.size, 4, MAX_SIZE, "the size of their payload (64)"),
	SETTING_COUNT("ttl", "N", &flags.ttl, 1, 255, "their TTL, if they go to a group (1)"),
	SETTING_DURATION("interval", "T", &flags.interval, 0, NS_PER_S, "their spacing (100us)"),
	SETTING_DURATION("limit", "T", &flags.limit, 1, 900 * NS_PER_S, "stop by then (120s)"),
	{},
};

static const struct command send_command = {
	.name = "send",
	.summary = "send numbered datagrams, until the count or SIGTERM",
	.arguments = "ADDRESS",
	.min_arguments = 1,
	.max_arguments = 1,
	.flags = stream_flags,
	.run = run_send,
};

static const struct command receive_command = {
	.name = "receive",
	.summary = "count the datagrams that arrive, until SIGTERM",
	.arguments = "ADDRESS",
	.min_arguments = 1,
	.max_arguments = 1,
	.flags = stream_flags,
	.run = run_receive,
};

static const struct command root = {
	.name = "stream",
	.summary = "send or count a numbered UDP stream",
	.verbs = (const struct command *const[]){ &send_command, &receive_command, NULL },
};

int main(int argc, char **argv)
{
	return tool_main(&root, argc, argv);
}
