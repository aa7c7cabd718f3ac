// SPDX-License-Identifier: GPL-2.0-or-later
/* What a packet costs above an empty program, beside an exact BPF hash map of flows. */
#include <unistd.h>

#include "include/ces/ces.h"
#include "loader/base/output/output.h"
#include "loader/base/value.h"
#include "loader/kernel/map.h"
#include "loader/kernel/object.h"
#include "tests/bench/ces_cost.h"
#include "tests/support/hex.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"

#define ROUNDS 31
/* In each round. A few flows send more often, so that the round is long enough to time. */
#define PACKETS(flows) MAX(4 * (flows), 20000)
#define SPORT 4000
#define SERVED_PORT 5004
#define OTHER_PORT 53

enum {
	NOTHING,
	FILTERS,
	EXACT,
	METHODS
};

static const char *const method_names[METHODS] = { "nothing", "filters", "exact" };

static const struct scenario {
	const char *name, *flags;
	uint32_t flows;
	uint16_t dport;
} scenarios[] = {
	{ "served", "--period 20ms", 1000, SERVED_PORT },
	{ "served", "--period 20ms", 100000, SERVED_PORT },
	{ "served, period learnt", "", 1000, SERVED_PORT },
	{ "served, strict slots", "--period 20ms --strict", 1000, SERVED_PORT },
	{ "served, some slots behind", "--period 19800us", 1000, SERVED_PORT },
	{ "not served", "--period 20ms", 1000, OTHER_PORT },
	{ "not served", "--period 20ms", 100000, OTHER_PORT },
};

static const struct column columns[] = {
	{ "name", "PACKET", CELL_PLAIN },
	{ "flows", "FLOWS", CELL_PLAIN },
	{ "nothing", "EMPTY (ns)", CELL_PLAIN },
	{ "filters", "CES (+ns)", CELL_PLAIN },
	{ "exact", "HASH MAP (+ns)", CELL_PLAIN },
	{ "ratio", "RATIO", CELL_PLAIN },
	{ "priority", "CES ON TIME", CELL_PERCENT },
	{ "exact_priority", "MAP ON TIME", CELL_PERCENT },
	{ "bytes", "CES MAPS", CELL_SIZE },
	{ "exact_bytes", "HASH MAP", CELL_SIZE },
	{},
};

static struct bpf_object *load_programs(uint32_t flows)
{
	struct bpf_object *object = sandbox_open("tests/bench/ces_cost.bpf.o");
	struct bpf_map *exact = bpf_object__find_map_by_name(object, "bench_last_seen");
	struct ces_flow flow = { .id = SPORT << 16 | SERVED_PORT, .kind = IP_UDP };

	bpf_map__set_max_entries(exact, flows);
	sandbox_load(object);
	address_set_ipv4(&flow.dst, bpf_htonl(0xc6120002));
	for (uint32_t i = 0; i < flows; i++) {
		address_set_ipv4(&flow.src, bpf_htonl(10 << 24 | i));
		g_assert_no_errno(
			bpf_map_update_elem(bpf_map__fd(exact), &flow, &(uint64_t){ 0 }, BPF_ANY));
	}
	return object;
}

static struct map *map_of(struct bpf_object *object, const char *name)
{
	return map_from_fd(dup(bpf_object__find_map_fd_by_name(object, name)));
}

/* The methods take turns on one clock, which each finds where it left it. */
static void time_methods(struct bpf_object *object, const GByteArray *frame, int packets,
			 struct rounds *ns)
{
	g_autoptr(Map) clock = map_of(object, "test_clock");
	uint64_t *now = clock->data;
	static struct run run;

	for (int round = 0; round < ROUNDS; round++) {
		uint64_t start = *now;
		double empty = 0;

		for (int method = 0; method < METHODS; method++) {
			*now = start;
			sandbox_run(bpf_program__fd(bpf_object__find_program_by_name(
					    object, method_names[method])),
				    "p1", HOOK_EGRESS, frame->data, frame->len, packets, &run);
			g_assert_cmpint(run.verdict, ==, -1);
			rounds_add(&ns[method], run.ns - empty);
			empty = method == NOTHING ? run.ns : empty;
		}
	}
}

static json_t *measure(const struct scenario *scenario)
{
	sandbox_bloomplane("ces attach p1 --budget 100gbit");
	sandbox_bloomplane("ces add --src 10.0.0.0/8 --dport %d --tolerance %s --flows %u %s",
			   SERVED_PORT, format_duration(BENCH_TOLERANCE).text, scenario->flows,
			   scenario->flags);

	g_autofree char *hex = g_strdup_printf("020000000002 020000000001 0800 450000c8 00000000 "
					       "40110000 0a000000 c6120002 %04x%04x00b40000 %0344d",
					       SPORT, scenario->dport, 0);
	g_autoptr(GByteArray) frame = bytes_from_hex(hex);
	g_autoptr(BpfObject) object = load_programs(scenario->flows);
	g_autoptr(Map) exact = map_of(object, "bench_last_seen");
	g_autoptr(Map) state_map = map_of(object, "bench_state");
	struct bench_state *state = state_map->data;
	struct rounds ns[METHODS] = {};

	*state = (struct bench_state){ .flows = scenario->flows,
				       .spacing = BENCH_PERIOD / scenario->flows };
	time_methods(object, frame, PACKETS(scenario->flows), ns);

	json_t *shown = sandbox_bloomplane("ces show");
	json_t *circuit = json_array_get(json_object_get(shown, "circuits"), 0);
	json_t *row = json_pack("{ss si sf so so so sf sf sO sI}", "name", scenario->name, "flows",
				scenario->flows, "nothing", rounds_spread(&ns[NOTHING]).median,
				"filters", spread_text(rounds_spread(&ns[FILTERS])), "exact",
				spread_text(rounds_spread(&ns[EXACT])), "ratio",
				spread_text(rounds_ratio(&ns[FILTERS], &ns[EXACT])), "priority",
				json_number_value(json_object_get(circuit, "priority_packets")) /
					ROUNDS / PACKETS(scenario->flows),
				"exact_priority",
				(double)state->exact_on_time / ROUNDS / PACKETS(scenario->flows),
				"bytes", json_object_get(shown, "memory_bytes"), "exact_bytes",
				(json_int_t)map_memory(exact));

	sandbox_bloomplane("ces detach");
	return row;
}

int main(void)
{
	json_auto_t *rows = json_array();

	sandbox_enter(1);
	stay_on_cpu(0);
	for (size_t i = 0; i < ARRAY_SIZE(scenarios); i++)
		json_array_append_new(rows, measure(&scenarios[i]));
	output_table(rows, columns);
	return 0;
}
