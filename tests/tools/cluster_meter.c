// SPDX-License-Identifier: GPL-2.0-or-later
/* One process with a socket in each of many namespaces, and so one clock. Results are JSON. */
#include <arpa/inet.h>
#include <glib.h>
#include <net/if.h>

#include "include/core/base.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netns.h"
#include "tests/support/tool.h"

#define PORT 5001
#define MAX_SIZE 9000
#define SETTLE_NS (200 * NS_PER_MS)
#define JOIN_STEP_NS (200 * NS_PER_US)
#define JOIN_LIMIT_NS (5 * NS_PER_S)

static struct {
	const char *interface;
	uint64_t rate, count, size, wait;
} flags = { "eth0", 100, 100, 1200, 0 };

static int open_in(const char *netns)
{
	TRY(netns_enter(netns));

	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0), on = 1, room = 16 << 20;
	struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(PORT) };

	if (fd < 0 ||
	    setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, flags.interface, strlen(flags.interface)) ||
	    setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof(room)) ||
	    bind(fd, (struct sockaddr *)&any, sizeof(any)))
		return fail_errno("cannot open a socket in %s", netns);
	return fd;
}

/* In the namespace that was entered last. */
static int set_member(int fd, in_addr_t group, int option)
{
	struct ip_mreqn request = { { group }, .imr_ifindex = if_nametoindex(flags.interface) };

	return setsockopt(fd, IPPROTO_IP, option, &request, sizeof(request))
		       ? fail_errno("cannot join or leave")
		       : 0;
}

static void send_stamped(int fd, in_addr_t group)
{
	static struct timespec payload[MAX_SIZE / sizeof(struct timespec) + 1];
	struct sockaddr_in to = { AF_INET, htons(PORT), { group }, {} };

	clock_gettime(CLOCK_REALTIME, payload);
	sendto(fd, payload, flags.size, 0, (struct sockaddr *)&to, sizeof(to));
}

/* From the send to the kernel's stamp at the receiver, so the reading can wait. */
static bool take_delay(int fd, GArray *delays_us)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
	struct timespec sent, came;
	struct msghdr message = { .msg_iov = &(struct iovec){ &sent, sizeof(sent) },
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };

	if (recvmsg(fd, &message, 0) < 0)
		return false;
	memcpy(&came, CMSG_DATA((struct cmsghdr *)control), sizeof(came));

	double delay = (came.tv_sec - sent.tv_sec) * 1e6 + (came.tv_nsec - sent.tv_nsec) / 1e3;

	g_array_append_val(delays_us, delay);
	return true;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static int report(GArray *times_us, uint64_t expected)
{
	const double *times = (double *)times_us->data;
	guint count = times_us->len;

	g_array_sort(times_us, compare);
	globals.json = true;
	return output_result(json_pack("{sI sf sf}", "lost", (json_int_t)expected - count,
				       "median_us", count ? times[count / 2] : 0, "p99_us",
				       count ? times[count * 99 / 100] : 0),
			     NULL);
}

static int run_stream(char **arguments)
{
	g_autoptr(GArray) delays = g_array_new(FALSE, FALSE, sizeof(double));
	size_t count = g_strv_length(arguments + 2);
	g_autofree int *receivers = g_new(int, count);
	in_addr_t group = inet_addr(arguments[0]);
	AUTO_FD sender = open_in(arguments[1]);

	TRY(sender);
	for (size_t i = 0; i < count; i++) {
		receivers[i] = open_in(arguments[2 + i]);
		TRY(receivers[i]);
		TRY(set_member(receivers[i], group, IP_ADD_MEMBERSHIP));
	}
	for (uint64_t i = 0, start = monotonic_ns() + flags.wait; i < flags.count; i++) {
		sleep_until(start + i * NS_PER_S / flags.rate);
		send_stamped(sender, group);
	}
	sleep_until(monotonic_ns() + SETTLE_NS);
	for (size_t i = 0; i < count; i++)
		while (take_delay(receivers[i], delays)) {
		}
	return report(delays, flags.count * count);
}

static int run_join(char **arguments)
{
	g_autoptr(GArray) times = g_array_new(FALSE, FALSE, sizeof(double));
	AUTO_FD sender = open_in(arguments[1]);
	AUTO_FD receiver = open_in(arguments[2]);
	char byte;

	TRY(MIN(sender, receiver));
	for (uint32_t i = 0; i < flags.count; i++) {
		in_addr_t group = htonl(ntohl(inet_addr(arguments[0])) + i);
		uint64_t start = monotonic_ns();
		bool heard = false;

		TRY(set_member(receiver, group, IP_ADD_MEMBERSHIP));
		while (!heard && monotonic_ns() - start < JOIN_LIMIT_NS) {
			send_stamped(sender, group);
			sleep_until(monotonic_ns() + JOIN_STEP_NS);
			heard = recv(receiver, &byte, 1, 0) > 0;
		}
		if (heard)
			g_array_append_vals(times, &(double){ (monotonic_ns() - start) / 1e3 }, 1);
		TRY(set_member(receiver, group, IP_DROP_MEMBERSHIP));
		sleep_until(monotonic_ns() + flags.wait);
		while (recv(receiver, &byte, 1, 0) > 0) {
		}
	}
	return report(times, flags.count);
}

static const struct setting meter_flags[] = {
	SETTING_TEXT("interface", "NAME", &flags.interface, "use this interface (eth0)"),
	SETTING_COUNT("rate", "N", &flags.rate, 1, 1000000, "datagrams a second (100)"),
	SETTING_COUNT("count", "N", &flags.count, 1, 1000000, "datagrams, or joins (100)"),
	SETTING_SIZE("size", "BYTES", &flags.size, sizeof(struct timespec), MAX_SIZE,
		     "the size of a payload (1200)"),
	SETTING_DURATION("wait", "T", &flags.wait, 0, 60 * NS_PER_S, "pause after joining (0s)"),
	{},
};

static const struct command stream_command = {
	.name = "stream",
	.summary = "count the losses and the delays of a stream",
	.arguments = "GROUP SENDER RECEIVER...",
	.min_arguments = 3,
	.max_arguments = ANY_NUMBER,
	.flags = meter_flags,
	.run = run_stream,
};

static const struct command join_command = {
	.name = "join",
	.summary = "time joins to new groups, each until its first datagram",
	.arguments = "FIRST-GROUP SENDER RECEIVER",
	.min_arguments = 3,
	.max_arguments = 3,
	.flags = meter_flags,
	.run = run_join,
};

static const struct command root = {
	.name = "cluster_meter",
	.summary = "measure IPv4 multicast between namespaces",
	.verbs = (const struct command *const[]){ &stream_command, &join_command, NULL },
};

int main(int argc, char **argv)
{
	return tool_main(&root, argc, argv);
}
