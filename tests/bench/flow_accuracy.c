// SPDX-License-Identifier: GPL-2.0-or-later
/* What the flow engine misses on a trace with the paper's counts, beside plain Bloom filters. */
#include <math.h>
#include <stdio.h>

#include "tests/support/flow_trace.h"

/* A plain filter drops every packet of a flow that it takes for known, so only firsts matter. */
static uint32_t plain_filter_misses(const struct trace *trace, uint64_t bytes, int hashes)
{
	g_autofree uint8_t *bits = g_malloc0(bytes), *started = g_malloc0(trace->flows);
	uint32_t missed = 0;

	for (uint32_t i = 0; i < trace->packets; i++) {
		uint32_t flow = trace->sequence[i].flow;
		uint64_t hash = hash_add(1, flow);
		bool known = true;

		if (started[flow])
			continue;
		started[flow] = true;
		for (int k = 0; k < hashes; k++, hash = hash_next(hash)) {
			uint32_t bit = hash_reduce(hash, 8 * bytes);

			known &= bits[bit / 8] >> bit % 8 & 1;
			bits[bit / 8] |= 1 << bit % 8;
		}
		missed += known;
	}
	return missed;
}

static void print_row(const char *name, const struct trace *trace, uint64_t bytes, uint32_t missed)
{
	printf("  %-44s %6lu KiB  %7u missed (%.3f%%)\n", name, bytes >> 10, missed,
	       100.0 * missed / trace->flows);
}

/* It is given the best number of hashes for the true number of flows, which it could not know. */
static void compare_plain(const char *size_name, const struct trace *trace, uint64_t bytes)
{
	int hashes = CLAMP(lround(M_LN2 * 8 * bytes / trace->flows), 1, 16);
	g_autofree char *name = g_strdup_printf("plain filter, %s, k = %d", size_name, hashes);

	print_row(name, trace, bytes, plain_filter_misses(trace, bytes, hashes));
}

static uint64_t filter_bytes(uint32_t layers)
{
	return FLOW_TIME_LINES * sizeof(struct flow_time_line) +
	       flow_layer_blocks(flow_kernel_defaults().first_layer_bytes, layers);
}

static void compare(const struct trace *trace)
{
	struct trace_score counting =
		trace_score(trace, (struct flow_settings){ .max_flows = trace->flows / 10 });
	struct trace_score finding =
		trace_score(trace, (struct flow_settings){ .discovery_only = true,
							   .has_discovery_only = true });

	printf("%u flows, %u packets; memory is that of the filters in use\n", trace->flows,
	       trace->packets);
	print_row("counters for a tenth", trace, filter_bytes(counting.layers), counting.missed);
	print_row("discovery only", trace, filter_bytes(finding.layers), finding.missed);
	compare_plain("first layer's size", trace, flow_kernel_defaults().first_layer_bytes);
	compare_plain("equal memory", trace, filter_bytes(finding.layers));
	printf("  with counters: %u of the top 100 within 1%% (worst %.2f%%); %.2f%% of packets "
	       "uncounted;\n  %u flows marked exact, %u wrongly; %lu records queued\n",
	       counting.top_found, 100 * counting.top_worst,
	       100.0 * counting.totals.uncounted_packets / trace->packets, counting.exact,
	       counting.wrong, counting.queued);
}

static void vary_t0(const struct trace *trace)
{
	static const uint64_t t0_ms[] = { 0, 10, 50, 100, 200, 500, 1000, 5000 };

	printf("discovery only, by t0\n");
	for (size_t i = 0; i < ARRAY_SIZE(t0_ms); i++) {
		struct trace_score score =
			trace_score(trace, (struct flow_settings){ .discovery_only = true,
								   .has_discovery_only = true,
								   .t0_ns = t0_ms[i] * NS_PER_MS,
								   .has_t0 = true });

		printf("  %5lu ms  %7.3f%% sampled  %u missed\n", t0_ms[i],
		       100.0 * score.totals.sampled_packets / trace->packets, score.missed);
	}
}

int main(void)
{
	g_autoptr(Trace) paper = trace_new(PAPER_FLOWS, PAPER_PACKETS, 1);
	g_autoptr(Trace) tenfold = trace_new(10 * PAPER_FLOWS, PAPER_PACKETS, 1);

	compare(paper);
	compare(tenfold);
	vary_t0(paper);
	return 0;
}
