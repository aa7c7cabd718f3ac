// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/testbed.h"

#include <fcntl.h>
#include <linux/if_bridge.h>
#include <linux/if_link.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>
#include <stdio.h>

#include "loader/base/random.h"
#include "loader/kernel/map.h"
#include "loader/kernel/netlink.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"
#include "tests/support/tool.h"

#define SINK_OBJECT "tests/support/sink.bpf.o"
#define BURST 64
#define MAX_FRAME 1514
#define ATTEMPTS 3

static unsigned int ifindex_of(char prefix, unsigned int number)
{
	g_autofree char *name = g_strdup_printf("%c%u", prefix, number);

	return if_nametoindex(name);
}

static int open_sender(unsigned int number)
{
	struct sockaddr_ll address = { .sll_family = AF_PACKET,
				       .sll_ifindex = ifindex_of('h', number) };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0), on = 1;

	g_assert_no_errno(setsockopt(fd, SOL_PACKET, PACKET_QDISC_BYPASS, &on, sizeof(on)));
	g_assert_no_errno(bind(fd, (struct sockaddr *)&address, sizeof(address)));
	return fd;
}

void testbed_create(struct testbed *testbed)
{
	sandbox_enter(TESTBED_PORTS);

	struct bpf_object *object = sandbox_load(sandbox_open(SINK_OBJECT));
	int sink = bpf_program__fd(bpf_object__find_program_by_name(object, "sink"));

	for (unsigned int n = 1; n <= TESTBED_PORTS; n++)
		g_assert_no_errno(
			bpf_xdp_attach(ifindex_of('h', n), sink, XDP_FLAGS_DRV_MODE, NULL));
	*testbed = (struct testbed){
		.netns = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC),
		.mounts = open("/proc/self/ns/mnt", O_RDONLY | O_CLOEXEC),
		.sockets = { open_sender(1), open_sender(2) },
		.sunk = bpf_object__find_map_fd_by_name(object, "sunk"),
	};
}

void testbed_enter(const struct testbed *testbed)
{
	g_assert_no_errno(setns(testbed->netns, CLONE_NEWNET));
	g_assert_no_errno(setns(testbed->mounts, CLONE_NEWNS));
}

void testbed_discard(void)
{
	struct bpf_object *object = sandbox_load(sandbox_open(SINK_OBJECT));

	for (unsigned int n = 1; n <= TESTBED_SENDERS; n++) {
		LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex_of('p', n),
			    .attach_point = BPF_TC_INGRESS);
		LIBBPF_OPTS(bpf_tc_opts, filter,
			    .prog_fd = bpf_program__fd(
				    bpf_object__find_program_by_name(object, "discard")));

		g_assert_no_errno(bpf_tc_hook_create(&hook));
		g_assert_no_errno(bpf_tc_attach(&hook, &filter));
	}
}

/* Unacknowledged, on one socket, as there are millions. A lost entry shows as lost copies. */
static void fill_mdb(const struct population *population)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	struct netlink_request request;
	struct br_port_msg *header =
		netlink_begin(&request, RTM_NEWMDB, NLM_F_CREATE, sizeof(*header));
	struct br_mdb_entry *entry =
		mnl_attr_get_payload(mnl_nlmsg_get_payload_tail(request.message));
	unsigned int ifindexes[TESTBED_PORTS];

	*header = (struct br_port_msg){ AF_BRIDGE, if_nametoindex("br0") };
	request.message->nlmsg_flags &= ~NLM_F_ACK;
	mnl_attr_put(request.message, MDBA_SET_ENTRY, sizeof(*entry),
		     &(struct br_mdb_entry){ .state = MDB_PERMANENT,
					     .addr.proto = bpf_htons(ETH_P_IP) });
	for (unsigned int slot = 0; slot < TESTBED_PORTS; slot++)
		ifindexes[slot] = ifindex_of('p', slot + 1);

	for (uint32_t index = 0; index < population->groups; index++) {
		entry->addr.u.ip4 = group_address(index);
		for_each_bit(slot, population_slots(population, index)) {
			entry->ifindex = ifindexes[slot];
			g_assert_no_errno(mnl_socket_sendto(socket, request.message,
							    request.message->nlmsg_len));
		}
	}
	mnl_socket_close(socket);
}

void testbed_bridge(const struct population *population)
{
	if (if_nametoindex("br0"))
		sandbox_exec("ip link del br0");
	/* The MDB counts only once a querier is heard. Netfilter would slow the bridge. */
	sandbox_exec("sysctl -qe net.bridge.bridge-nf-call-iptables=0");
	sandbox_exec("ip link add br0 up type bridge mcast_hash_max 262144 "
		     "mcast_query_response_interval 1");
	sandbox_exec("ip link set br0 type bridge mcast_querier 1");
	for (unsigned int n = 1; n <= TESTBED_PORTS; n++)
		sandbox_exec("ip link set p%u master br0", n);
	fill_mdb(population);
}

struct sender {
	const struct load *load;
	int socket, cpu;
	uint64_t seed;
};

/* With one sender, every copy is made and sunk before sendmmsg() returns. */
static void *send_frames(void *context)
{
	struct sender *sender = context;
	const struct load *load = sender->load;
	g_autofree uint8_t *frames = g_malloc0(BURST * MAX_FRAME);
	struct mmsghdr messages[BURST];
	struct iovec parts[BURST];

	stay_on_cpu(sender->cpu);
	for (int i = 0; i < BURST; i++) {
		parts[i] = (struct iovec){ frames + i * MAX_FRAME, load->frame_length };
		messages[i] =
			(struct mmsghdr){ .msg_hdr = { .msg_iov = &parts[i], .msg_iovlen = 1 } };
	}
	for (uint32_t sent = 0; sent < load->frames; sent += BURST) {
		int count = MIN(BURST, load->frames - sent);

		for (int i = 0; i < count; i++)
			group_headers(parts[i].iov_base, load->frame_length,
				      random_below(&sender->seed, load->population->groups));
		g_assert_cmpint(sendmmsg(sender->socket, messages, count, 0), ==, count);
	}
	return NULL;
}

static uint64_t count_sunk(const struct testbed *testbed)
{
	uint64_t sunk;

	map_sum_counters(&(struct map){ .fd = testbed->sunk, .info.value_size = sizeof(sunk) }, 0,
			 &sunk);
	return sunk;
}

static struct outcome run_once(const struct testbed *testbed, const struct load *load,
			       uint64_t seed)
{
	struct sender first = { load, testbed->sockets[0], 0, seed },
		      second = { load, testbed->sockets[1], 1, ~seed };
	uint64_t before = count_sunk(testbed), start = monotonic_ns();
	GThread *thread = load->senders > 1 ? g_thread_new("sender", send_frames, &second) : NULL;

	send_frames(&first);
	if (thread)
		g_thread_join(thread);

	double ns = (double)(monotonic_ns() - start) / load->frames / load->senders;

	return (struct outcome){ ns, count_sunk(testbed) - before };
}

/* With two senders a sink's ring can overflow, if the hypervisor takes the core that drains it. */
struct outcome testbed_run(const struct testbed *testbed, const struct load *load, uint64_t seed)
{
	uint64_t wanted = (uint64_t)load->frames * load->senders * load->population->copies;

	for (int attempt = 1;; attempt++) {
		struct outcome outcome = run_once(testbed, load, seed);

		if (load->senders == 1 || !outcome.copies || outcome.copies >= wanted ||
		    attempt == ATTEMPTS)
			return outcome;
		fprintf(stderr, "a round on two cores lost %lu of %lu copies, and is run again\n",
			wanted - outcome.copies, wanted);
	}
}
