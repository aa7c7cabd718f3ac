// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How fast joins take effect, beside the Linux bridge, and whether the daemon's memory stays flat.
 * A join counts as done when a frame sent to its group arrives at the port that joined.
 */
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/open.h"
#include "loader/mcast/switch/switch.h"
#include "loader/snoop/message.h"
#include "tests/support/groups.h"
#include "tests/support/hex.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"
#include "tests/support/snoop_frames.h"
#include "tests/support/tool.h"

#define PORTS 48
#define BURST_JOINS 100000
#define BURST_ROUNDS 5
#define CHURN_BATCH 50000
#define CHURN_CYCLES 1000000
#define PROBE_INTERVAL (20 * NS_PER_US)
#define PATIENCE (20 * NS_PER_S)

/* Bloomplane switches from h1 to h2, and the bridge from h49 to h50. */
enum {
	BLOOMPLANE,
	BRIDGE,
	CONTENDERS
};

static struct wire {
	int source, member; /* packet sockets */
	int member_ifindex;
} wires[CONTENDERS];

enum {
	TIMES,
	MEMORY,
	BOTH
};

static const char *const parts[] = { "times", "memory", NULL };
static int only = BOTH;
static GPid daemon_pid;
static uint32_t groups_used;

static int open_packet_socket(int host, int *ifindex)
{
	g_autofree char *name = g_strdup_printf("h%d", host);
	struct sockaddr_ll at = { .sll_family = AF_PACKET,
				  .sll_protocol = htons(ETH_P_IP),
				  .sll_ifindex = *ifindex = if_nametoindex(name) };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);

	g_assert_no_errno(bind(fd, (struct sockaddr *)&at, sizeof(at)));
	return fd;
}

static void send_frame(int fd, GByteArray *frame)
{
	g_assert_no_errno(send(fd, frame->data, frame->len, 0));
	g_byte_array_unref(frame);
}

static union ip_address fresh_groups(uint32_t count)
{
	groups_used += count;
	return address_after(address_of("239.0.0.0"), groups_used - count);
}

static void report(const struct wire *wire, union ip_address first, uint32_t count,
		   uint32_t per_frame, enum record_type type)
{
	for (uint32_t sent = 0; sent < count; sent += per_frame)
		send_frame(wire->member, report_frame(address_after(first, sent),
						      MIN(per_frame, count - sent), type, 0));
}

static bool arrives(const struct wire *wire, union ip_address group)
{
	union ip_address source = address_of("198.18.0.1");
	uint8_t frame[ETH_HLEN + 20];
	bool arrived = false;

	send_frame(wire->source,
		   control_frame(&source, &group, IP_UDP, bytes_from_hex("1389 0000 0008 0000")));
	while (recv(wire->member, frame, sizeof(frame), MSG_DONTWAIT) > 0)
		arrived |= frame[ETH_HLEN + 9] == IP_UDP &&
			   !memcmp(frame + ETH_HLEN + 16, &group.words[3], 4);
	return arrived;
}

static double ms_until_arrival(const struct wire *wire, union ip_address group, uint64_t start)
{
	while (!arrives(wire, group)) {
		g_assert(monotonic_ns() - start < PATIENCE);
		sleep_until(monotonic_ns() + PROBE_INTERVAL);
	}
	return (double)(monotonic_ns() - start) / NS_PER_MS;
}

static uint32_t learnt_on_p2(void)
{
	g_autoptr(McastSwitch) sw = NULL;

	g_assert(mcast_open(ACCESS_READ, &sw) == 0);
	return sw->ledger->learnt[1];
}

static void await_learnt(uint32_t count)
{
	for (uint64_t start = monotonic_ns(); learnt_on_p2() != count; g_usleep(2000))
		g_assert(monotonic_ns() - start < PATIENCE);
}

/* Until a probe's own join works, so that no round pays for a start. */
static void await_service(const struct wire *wire)
{
	union ip_address group = fresh_groups(1);

	for (uint64_t start = monotonic_ns(); !arrives(wire, group); g_usleep(10000)) {
		g_assert(monotonic_ns() - start < PATIENCE);
		report(wire, group, 1, 1, RECORD_TO_EXCLUDE);
	}
}

static void stop_daemon(void)
{
	if (daemon_pid && !kill(daemon_pid, SIGTERM))
		waitpid(daemon_pid, NULL, 0);
}

static void die_with_parent(void *context UNUSED)
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static void start_anew(int ports, uint32_t static_groups)
{
	g_autofree char *program = sandbox_built("bloomplane");
	g_autofree char *names = port_list(ports);

	stop_daemon();
	sandbox_bloomplane("mcast detach");
	sandbox_bloomplane("mcast attach %s --groups %u", names,
			   MAX(static_groups / 10 * 11, 65536));
	if (static_groups)
		population_load(&(struct population){ static_groups, 3, 2, ports, 0 });
	g_assert(g_spawn_async(NULL, (char *[]){ program, "daemon", NULL }, NULL,
			       G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_STDERR_TO_DEV_NULL,
			       die_with_parent, NULL, &daemon_pid, NULL));
	sandbox_exec("ip link set p50 down");
	sandbox_exec("ip link set p50 up");
	for (int contender = 0; contender < CONTENDERS; contender++)
		await_service(&wires[contender]);
}

static void add_row(json_t *rows, const char *name, const struct rounds ms[CONTENDERS])
{
	json_array_append_new(rows, json_pack("{ss so so}", "case", name, "bloomplane",
					      spread_text(rounds_spread(&ms[BLOOMPLANE])), "bridge",
					      spread_text(rounds_spread(&ms[BRIDGE]))));
}

/* A false positive could deliver the last group early, so Bloomplane's count is awaited too. */
static void measure_bursts(json_t *rows, const char *name, uint32_t per_frame)
{
	struct rounds ms[CONTENDERS] = {};

	for (int round = 0; round < BURST_ROUNDS; round++) {
		union ip_address first = fresh_groups(BURST_JOINS);

		start_anew(2, 0);
		for (int contender = CONTENDERS; contender-- > 0;) {
			uint64_t start = monotonic_ns();

			report(&wires[contender], first, BURST_JOINS, per_frame, RECORD_TO_EXCLUDE);
			ms_until_arrival(&wires[contender], address_after(first, BURST_JOINS - 1),
					 start);
			if (contender == BLOOMPLANE)
				await_learnt(BURST_JOINS + 1);
			rounds_add(&ms[contender], (double)(monotonic_ns() - start) / NS_PER_MS);
		}
	}
	add_row(rows, name, ms);
}

static double time_one_join(const struct wire *wire, bool by_socket)
{
	AUTO_FD fd = socket(AF_INET, SOCK_DGRAM, 0);
	union ip_address group;

	do
		group = fresh_groups(1);
	while (arrives(wire, group));

	struct ip_mreqn request = { { group.words[3] }, .imr_ifindex = wire->member_ifindex };
	uint64_t start = monotonic_ns();

	if (by_socket)
		g_assert_no_errno(
			setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &request, sizeof(request)));
	else
		report(wire, group, 1, 1, RECORD_TO_EXCLUDE);
	return ms_until_arrival(wire, group, start);
}

static void measure_joins(json_t *rows, const char *name, bool by_socket)
{
	struct rounds ms[CONTENDERS] = {};

	for (int round = 0; round < MAX_ROUNDS; round++) {
		for (int contender = 0; contender < CONTENDERS; contender++) {
			/* Lets the daemon sleep, and is out of step with the kernel's tick. */
			g_usleep(5000 + round * 137 % 4000);
			rounds_add(&ms[contender], time_one_join(&wires[contender], by_socket));
		}
	}
	add_row(rows, name, ms);
}

static GPid start_job(const char *line)
{
	g_auto(GStrv) arguments = NULL;
	GPid pid;

	g_assert(g_shell_parse_argv(line, NULL, &arguments, NULL));
	g_assert(g_spawn_async(NULL, arguments, NULL,
			       G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_SEARCH_PATH |
				       G_SPAWN_STDOUT_TO_DEV_NULL,
			       die_with_parent, NULL, &pid, NULL));
	return pid;
}

/* Joins come every 10 ms for as long as the job runs, and it runs again until there were 20. */
static void measure_during(json_t *rows, const char *name, const char *job)
{
	uint64_t start = monotonic_ns();
	struct rounds ms = {};
	int runs = 0, joins = 0, status;
	double worst = 0;

	for (; joins < 20; runs++) {
		for (GPid pid = start_job(job); !waitpid(pid, &status, WNOHANG); joins++) {
			double one = time_one_join(&wires[BLOOMPLANE], false);

			worst = MAX(worst, one);
			if (ms.count < MAX_ROUNDS)
				rounds_add(&ms, one);
			g_usleep(10000);
		}
		g_assert(status == 0);
	}
	json_array_append_new(rows,
			      json_pack("{ss sI si so so}", "case", name, "job",
					(json_int_t)((monotonic_ns() - start) / runs / NS_PER_MS),
					"joins", joins, "usual", spread_text(rounds_spread(&ms)),
					"worst", json_sprintf("%.2f", worst)));
}

/* A descriptor of a file that has no name. */
static int scratch_file(void)
{
	g_autofree char *path = NULL;
	int fd = g_file_open_tmp(NULL, &path, NULL);

	unlink(path);
	return fd;
}

static void apply_config(const char *text)
{
	AUTO_FD fd = scratch_file();

	dprintf(fd, "version: 1\n%s\n", text);
	sandbox_bloomplane("apply /proc/%d/fd/%d", getpid(), fd);
}

/* On the switch of a million groups. The load adds a million more. */
static json_t *measure_jobs(void)
{
	static const char *const scrape = "curl -fsS --noproxy * --retry 5 --retry-connrefused "
					  "http://127.0.0.1:9747/metrics";
	g_autofree char *program = sandbox_built("bloomplane");
	g_autofree char *dump = g_strdup_printf("%s mcast dump", program);
	g_autofree char *tune = g_strdup_printf("%s mcast tune", program);
	AUTO_FD members = scratch_file();
	g_autofree char *load =
		g_strdup_printf("%s mcast load /proc/%d/fd/%d", program, getpid(), members);
	FILE *file = fdopen(dup(members), "w");
	json_t *rows = json_array();

	for (int i = 0; i < 1000000; i++)
		fprintf(file, "231.%d.%d.%d,p%d\n", i >> 16, i >> 8 & 255, i & 255, 3 + i % 40);
	fclose(file);
	sandbox_exec("ip link set lo up");
	apply_config("metrics: {}");
	g_usleep(1500000);
	measure_during(rows, "a scrape", scrape);
	measure_during(rows, "mcast dump", dump);
	measure_during(rows, "mcast tune", tune);
	measure_during(rows, "mcast load", load);
	return rows;
}

static json_t *measure_memory(uint32_t cycles)
{
	g_autofree char *path = g_strdup_printf("/proc/%d/status", daemon_pid);
	g_autofree char *status = NULL;
	g_autoptr(Instance) instance = NULL;

	g_assert(instance_open(ACCESS_READ, &instance) == 0);
	g_assert(g_file_get_contents(path, &status, NULL, NULL));
	return json_pack("{si sI sI}", "cycles", cycles, "daemon",
			 1024 * strtoll(strstr(status, "RssAnon:") + strlen("RssAnon:"), NULL, 10),
			 "maps", (json_int_t)pins_memory(&instance->pins, "mcast_"));
}

/* Every group is new, and every leave takes its last-member queries. */
static json_t *measure_churn(void)
{
	json_t *rows = json_array();

	start_anew(2, 0);
	apply_config("snooping: {last-member-interval: 100ms, report-rate: 1000000}");
	for (uint32_t cycles = CHURN_BATCH; cycles <= CHURN_CYCLES; cycles += CHURN_BATCH) {
		union ip_address first = fresh_groups(CHURN_BATCH);
		uint32_t per_frame = records_per_frame(&first);

		report(&wires[BLOOMPLANE], first, CHURN_BATCH, per_frame, RECORD_TO_EXCLUDE);
		await_learnt(CHURN_BATCH + 1);
		report(&wires[BLOOMPLANE], first, CHURN_BATCH, per_frame, RECORD_TO_INCLUDE);
		await_learnt(1);
		if (cycles == CHURN_BATCH || cycles % (CHURN_CYCLES / 4) == 0)
			json_array_append_new(rows, measure_memory(cycles));
	}
	return rows;
}

static void build_testbed(void)
{
	int ifindex;

	sandbox_enter(PORTS + 2);
	prctl(PR_SET_TIMERSLACK, 1);
	sandbox_exec("ip link add br0 up type bridge mcast_igmp_version 3 mcast_hash_max 262144 "
		     "mcast_query_response_interval 1");
	sandbox_exec("ip link set p49 master br0");
	sandbox_exec("ip link set p50 master br0");
	sandbox_exec("bridge link set dev p50 mcast_flood off");
	sandbox_exec("ip link set br0 type bridge mcast_querier 1");
	for (int contender = 0; contender < CONTENDERS; contender++) {
		struct wire *wire = &wires[contender];

		wire->source = open_packet_socket(contender * PORTS + 1, &ifindex);
		wire->member = open_packet_socket(contender * PORTS + 2, &wire->member_ifindex);
	}
}

static const struct column time_columns[] = {
	{ "case", "MS TO THE FIRST PACKET", CELL_PLAIN },
	{ "bloomplane", "BLOOMPLANE", CELL_PLAIN },
	{ "bridge", "BRIDGE", CELL_PLAIN },
	{},
};

static const struct column job_columns[] = {
	{ "case", "A JOIN DURING", CELL_PLAIN }, { "job", "MS OF THE JOB", CELL_PLAIN },
	{ "joins", "JOINS", CELL_PLAIN },	 { "usual", "MS TO THE FIRST PACKET", CELL_PLAIN },
	{ "worst", "WORST", CELL_PLAIN },	 {},
};

static const struct column memory_columns[] = {
	{ "cycles", "JOIN AND LEAVE CYCLES", CELL_PLAIN },
	{ "daemon", "DAEMON", CELL_SIZE },
	{ "maps", "MAPS", CELL_SIZE },
	{},
};

static void print_times(void)
{
	json_auto_t *rows = json_array();

	measure_bursts(rows, "100,000 joins, 183 to a report", 183);
	measure_bursts(rows, "100,000 joins, 1 to a report", 1);
	start_anew(2, 0);
	measure_joins(rows, "one report", false);
	measure_joins(rows, "one setsockopt", true);
	start_anew(PORTS, 1000000);
	measure_joins(rows, "one report, 48 ports, 1,000,000 groups", false);
	output_table(rows, time_columns);

	json_auto_t *jobs = measure_jobs();

	output_table(jobs, job_columns);
}

static int run(char **arguments UNUSED)
{
	build_testbed();
	if (only != MEMORY)
		print_times();
	if (only != TIMES) {
		json_auto_t *rows = measure_churn();

		output_table(rows, memory_columns);
	}
	stop_daemon();
	return 0;
}

static const struct command command = {
	.name = "snoop",
	.summary = "measure how fast joins take effect, and memory under churn",
	.flags = (const struct setting[]){ SETTING_CHOICE("only", &only, parts, "run one part"),
					   {} },
	.run = run,
};

int main(int argc, char **argv)
{
	return tool_main(&command, argc, argv);
}
