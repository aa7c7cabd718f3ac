// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Calls of 20 ms, circuits of 1 ms and bulk traffic between real sockets in two namespaces, with
 * the delay and the loss of each. Arrivals are stamped by the kernel, so a slow reader adds none.
 */
#include <arpa/inet.h>
#include <glib.h>
#include <math.h>
#include <sched.h>

#include "include/core/base.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/netns.h"
#include "tests/support/tool.h"

#define EF_TOS 0xb8
#define HEADERS 42
#define MAX_FLOWS 200
#define BULK_SIZE 1400
#define DRAIN_NS (300 * NS_PER_MS)
#define QUANTILES 100

enum {
	CALLS,
	CIRCUITS,
	BULK,
	KINDS
};

static struct kind {
	const char *name;
	uint16_t port, size;
	uint64_t period, flows;
	int receiver;
} kinds[KINDS] = {
	{ "calls", 5004, 172, 20 * NS_PER_MS, 0, 0 },
	{ "circuits", 5006, 260, NS_PER_MS, 0, 0 },
	{ "bulk", 5008, BULK_SIZE, 0, 0, 0 },
};

static uint64_t duration = NS_PER_S, bulk_rate, lock_packets = 1;
static bool honest_bulk;

struct flow {
	struct kind *kind;
	int socket;
	uint64_t due;
	uint64_t last_start, last_end; /* around its last send() */
	uint64_t punctual_run;
};

struct sent {
	uint64_t at, delay;
	uint8_t kind;
	bool arrived;
	bool locked; /* its sender has kept time, so it is owed priority */
	bool warm;   /* it is not among its flow's first packets */
};

static GArray *log_of_packets;

static uint64_t real_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static int open_socket(const char *node, const char *address, const struct kind *kind, bool sends)
{
	struct sockaddr_in to = { .sin_family = AF_INET, .sin_port = htons(kind->port) };
	int room = 64 << 20, on = true, tos = kind == &kinds[BULK] && honest_bulk ? 0 : EF_TOS;

	if (inet_pton(AF_INET, address, &to.sin_addr) != 1)
		return fail("'%s' is no IPv4 address", address);
	TRY(netns_enter(node));

	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);

	setsockopt(fd, SOL_SOCKET, sends ? SO_SNDBUFFORCE : SO_RCVBUFFORCE, &room, sizeof(room));
	setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on));
	setsockopt(fd, IPPROTO_IP, IP_TOS, &tos, sizeof(tos));
	if (sends ? connect(fd, (void *)&to, sizeof(to)) : bind(fd, (void *)&to, sizeof(to)))
		return fail_errno("cannot open a socket in %s", node);
	return fd;
}

static void send_packet(struct flow *flow)
{
	uint32_t payload[BULK_SIZE / sizeof(uint32_t)] = { log_of_packets->len };
	uint64_t period = flow->kind->period, start = real_ns();

	send(flow->socket, payload, flow->kind->size, 0);

	uint64_t end = real_ns();
	bool punctual = start - flow->last_end >= period * 3 / 4 &&
			end - flow->last_start <= period * 5 / 4;

	flow->punctual_run = punctual ? flow->punctual_run + 1 : 0;

	struct sent sent = { .at = start,
			     .kind = flow->kind - kinds,
			     .locked = flow->punctual_run >= lock_packets,
			     .warm = flow->last_start };

	g_array_append_val(log_of_packets, sent);
	flow->last_start = start;
	flow->last_end = end;
	flow->due += period;
}

static void receive_packets(int fd)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
	uint32_t number;
	struct iovec data = { &number, sizeof(number) };
	struct msghdr message = { .msg_iov = &data,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };

	while (recvmsg(fd, &message, 0) == sizeof(number) && number < log_of_packets->len) {
		struct sent *sent = &g_array_index(log_of_packets, struct sent, number);
		struct timespec stamp;

		memcpy(&stamp, CMSG_DATA((struct cmsghdr *)control), sizeof(stamp));
		sent->arrived = true;
		sent->delay = stamp.tv_sec * NS_PER_S + stamp.tv_nsec - sent->at;
	}
}

static void run_flows(struct flow *flows, size_t count, uint64_t end)
{
	for (;;) {
		struct flow *next = flows;

		for (size_t i = 1; i < count; i++)
			next = flows[i].due < next->due ? &flows[i] : next;
		if (next->due >= end)
			break;
		sleep_until(next->due);
		send_packet(next);
		receive_packets(next->kind->receiver);
	}
	sleep_until(monotonic_ns() + DRAIN_NS);
	for (int kind = 0; kind < KINDS; kind++)
		receive_packets(kinds[kind].receiver);
}

static int by_value(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* Item i is the i-th percentile, in ms. */
static json_t *percentiles(GArray *delays)
{
	json_t *list = json_array();

	g_array_sort(delays, by_value);
	for (int i = 0; delays->len && i <= QUANTILES; i++)
		json_array_append_new(
			list,
			json_real(g_array_index(delays, double,
						(guint)ceil((delays->len - 1.0) * i / QUANTILES))));
	return list;
}

static json_t *summarize(int kind, uint64_t real_end)
{
	g_autoptr(GArray) delays = g_array_new(FALSE, FALSE, sizeof(double));
	g_autoptr(GArray) locked_delays = g_array_new(FALSE, FALSE, sizeof(double));
	int warm = 0, lost = 0, locked = 0, locked_lost = 0, in_time = 0;

	for (guint i = 0; i < log_of_packets->len; i++) {
		const struct sent *sent = &g_array_index(log_of_packets, struct sent, i);
		double ms = (double)sent->delay / NS_PER_MS;

		if (sent->kind != kind || !sent->warm)
			continue;
		warm++;
		lost += !sent->arrived;
		locked += sent->locked;
		locked_lost += sent->locked && !sent->arrived;
		in_time += sent->arrived && sent->at + sent->delay <= real_end;
		if (sent->arrived)
			g_array_append_val(delays, ms);
		if (sent->arrived && sent->locked)
			g_array_append_val(locked_delays, ms);
	}
	return json_pack("{si si si si sf so so}", "sent", warm, "lost", lost, "locked", locked,
			 "locked_lost", locked_lost, "bps",
			 8.0 * in_time * (kinds[kind].size + HEADERS) * NS_PER_S / duration,
			 "delay_ms", percentiles(delays), "locked_delay_ms",
			 percentiles(locked_delays));
}

/* Returns how many there are. Their `due` counts from the start. */
static int open_flows(char **arguments, struct flow *flows)
{
	int count = 0;

	for (struct kind *kind = kinds; kind < kinds + KINDS; kind++) {
		TRY(kind->receiver = open_socket(arguments[1], arguments[2], kind, false));
		for (uint64_t i = 0; i < kind->flows; i++, count++) {
			flows[count] = (struct flow){ kind, .due = kind->period * i / kind->flows };
			TRY(flows[count].socket =
				    open_socket(arguments[0], arguments[2], kind, true));
		}
	}
	return count ?: fail("there is nothing to send");
}

static int run_load(char **arguments)
{
	static struct flow flows[KINDS * MAX_FLOWS];

	kinds[BULK].flows = bulk_rate > 0;
	kinds[BULK].period = 8 * (BULK_SIZE + HEADERS) * NS_PER_S / MAX(bulk_rate, 1);

	int count = open_flows(arguments, flows);

	TRY(count);
	/* It sleeps most of the time, and should wake when it meant to. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ .sched_priority = 1 });
	log_of_packets = g_array_new(FALSE, FALSE, sizeof(struct sent));

	uint64_t start = monotonic_ns(), real_end = real_ns() + duration;

	for (int i = 0; i < count; i++)
		flows[i].due += start;
	run_flows(flows, count, start + duration);

	json_t *result = json_object();

	for (int kind = 0; kind < KINDS; kind++)
		json_object_set_new(result, kinds[kind].name, summarize(kind, real_end));
	globals.json = true;
	return output_result(result, NULL);
}

static const struct command root = {
	.name = "ces_load",
	.summary = "send constant-rate flows and bulk traffic, all marked EF, and time them",
	.arguments = "SENDER_NETNS RECEIVER_NETNS ADDRESS",
	.min_arguments = 3,
	.max_arguments = 3,
	.flags =
		(const struct setting[]){
			SETTING_COUNT("calls", "N", &kinds[CALLS].flows, 0, MAX_FLOWS,
				      "G.711 flows to port 5004"),
			SETTING_COUNT("circuits", "N", &kinds[CIRCUITS].flows, 0, MAX_FLOWS,
				      "E1 flows to port 5006"),
			SETTING_RATE("bulk", "RATE", &bulk_rate, 0, 200000000, "to port 5008"),
			SETTING_SWITCH("honest-bulk", &honest_bulk, "do not mark the bulk EF"),
			SETTING_DURATION("duration", "T", &duration, 1, 60 * NS_PER_S, "(1s)"),
			SETTING_COUNT("lock", "N", &lock_packets, 1, 100,
				      "punctual gaps after which a packet counts as locked (1)"),
			{},
		},
	.run = run_load,
};

int main(int argc, char **argv)
{
	return tool_main(&root, argc, argv);
}
