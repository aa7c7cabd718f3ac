// SPDX-License-Identifier: GPL-2.0-or-later
/* The flow engine's cost per packet in XDP, above an empty program and beside an LRU hash map. */
#include <bpf/libbpf.h>
#include <fcntl.h>
#include <stdio.h>

#include "loader/flow/watch/tables.h"
#include "loader/kernel/open.h"
#include "tests/support/flow_trace.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"

#define MILLION 1000000
#define ROUNDS 21
#define PACKETS_PER_ROUND 100000

enum {
	EMPTY,
	DISCOVERY,
	COUNTING,
	LRU,
	CONTENDERS
};

static struct contender {
	const char *name;
	int program;
	uint64_t bytes;
	struct flow_tables *tables;
} contenders[CONTENDERS];

static struct bpf_object *peers;
static __u64 *sequence;

static int peer_program(const char *name)
{
	return bpf_program__fd(bpf_object__find_program_by_name(peers, name));
}

static struct map *peer_map(const char *name)
{
	return map_from_fd(fcntl(bpf_object__find_map_fd_by_name(peers, name), F_DUPFD_CLOEXEC, 0));
}

/* The program keeps its maps when the next attach replaces them. */
static struct contender engine(const char *name, const char *flags)
{
	g_autoptr(Instance) instance = NULL;

	sandbox_bloomplane("flow attach p1 --mode xdp %s", flags);

	int program = sandbox_program("p1", HOOK_XDP);

	if (instance_open(ACCESS_READ, &instance) < 0)
		exit(1);
	return (struct contender){ name, program, pins_memory(&instance->pins, "flow_"),
				   flow_tables_open(instance) };
}

static double run_round(const struct contender *contender)
{
	uint8_t frame[TRACE_FRAME_BYTES];
	struct run run;

	trace_frame(1, frame);
	bpf_map_update_elem(bpf_object__find_map_fd_by_name(peers, "contender"), &(int){ 0 },
			    &contender->program, BPF_ANY);
	sandbox_run(peer_program("feed"), "p1", HOOK_XDP, frame, sizeof(frame), PACKETS_PER_ROUND,
		    &run);
	g_assert(run.verdict == XDP_PASS);
	/* In place of the daemon. */
	if (contender->tables)
		flow_tables_make_room(contender->tables, UINT64_MAX);
	return run.ns;
}

/* Every contender is shown each flow beforehand, so this is the cost of flows that are known. */
static void measure(const char *name, uint32_t length)
{
	struct rounds above_empty[CONTENDERS] = {};

	sequence[length] = 0;
	for (int i = DISCOVERY; i < CONTENDERS; i++)
		for (uint32_t done = 0; done < length + PACKETS_PER_ROUND;
		     done += PACKETS_PER_ROUND)
			run_round(&contenders[i]);
	for (int round = 0; round < ROUNDS; round++) {
		double empty = run_round(&contenders[EMPTY]);

		for (int i = DISCOVERY; i < CONTENDERS; i++)
			rounds_add(&above_empty[i], run_round(&contenders[i]) - empty);
	}
	printf("%s\n", name);
	for (int i = DISCOVERY; i < CONTENDERS; i++) {
		struct spread ns = rounds_spread(&above_empty[i]);

		printf("  %-16s %4.0f ns (%.0f to %.0f)  %4lu MiB\n", contenders[i].name, ns.median,
		       ns.low, ns.high, contenders[i].bytes >> 20);
	}
}

static __u64 source_of(uint32_t flow)
{
	return bpf_htonl(10 << 24 | flow);
}

static void measure_trace(const char *name, uint32_t flows)
{
	g_autoptr(Trace) trace = trace_new(flows, PAPER_PACKETS, 1);

	for (uint32_t i = 0; i < trace->packets; i++)
		sequence[i] = source_of(trace->sequence[i].flow);
	measure(name, trace->packets);
}

static void measure_all(void)
{
	sequence[0] = source_of(0);
	measure("one flow", 1);
	measure_trace("the paper's 68,367 flows", PAPER_FLOWS);
	measure_trace("a million flows, heavy-tailed", MILLION);
	for (uint32_t i = 0; i < 2 * MILLION; i++)
		sequence[i] = source_of(hash_reduce(hash_mix(i), MILLION));
	measure("a million flows, equally likely", 2 * MILLION);
}

int main(void)
{
	g_autofree char *path = sandbox_built("tests/bench/flow_peers.bpf.o");

	sandbox_enter(1);
	stay_on_cpu(0);
	peers = bpf_object__open(path);
	if (!peers || bpf_object__load(peers))
		g_error("cannot load %s", path);
	sequence = peer_map("sequence")->data;
	contenders[EMPTY] = (struct contender){ .program = peer_program("empty") };
	contenders[DISCOVERY] = engine("discovery only", "--discovery-only --period 1h");
	contenders[COUNTING] = engine("with counters", "--max-flows 1048576 --idle-timeout 1h");
	contenders[LRU] = (struct contender){ "LRU hash map", peer_program("lru_hash"),
					      .bytes = map_memory(peer_map("lru_flows")) };
	printf("ns per packet above an empty program: median (quartiles) of %d rounds\n", ROUNDS);
	measure_all();
	return 0;
}
