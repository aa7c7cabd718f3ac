// SPDX-License-Identifier: GPL-2.0-or-later
/* A seeded, heavy-tailed trace whose true counts are known, and the flow engine's score on it. */
#pragma once

#include <glib.h>

#include "loader/flow/meter/meter.h"
#include "loader/flow/watch/settings.h"

/* The size of the paper's trace. */
#define PAPER_FLOWS 68367
#define PAPER_PACKETS 6187376

#define TRACE_START_NS (1700000000 * NS_PER_S)
#define TRACE_FRAME_BYTES 54

struct trace {
	uint32_t flows, packets;
	uint32_t *sizes; /* of each flow in packets; flow 0 is the largest */
	struct trace_packet {
		uint32_t time_us, flow;
	} * sequence;
};

/*
 * Flow r has packets in proportion to (r + 10)^-1.3, and at least one. They fall at random in its
 * life, which lies at random in one minute; their mean gap is log-uniform from 1 ms to 1 s, as far
 * as the minute allows.
 */
struct trace *trace_new(uint32_t flows, uint32_t packets, uint64_t seed);
void trace_free(struct trace *trace);

typedef struct trace Trace;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Trace, trace_free)

/* The headers of a flow's packets: TCP or UDP over IPv4. Returns the length on the wire. */
uint32_t trace_frame(uint32_t flow, uint8_t frame[TRACE_FRAME_BYTES]);
struct packet trace_parsed(uint32_t flow);

int trace_write_pcap(const struct trace *trace, const char *path);

struct trace_score {
	uint32_t missed;       /* flows that are not listed */
	uint32_t top_found;    /* of the largest 100, those counted to within 1% */
	double top_worst;      /* the largest share that one of those is short by */
	uint32_t exact, wrong; /* flows marked exact; and those marked so falsely, or overcounted */
	uint64_t listed_packets, listed_bytes, queued;
	uint32_t layers;
	struct flow_totals totals;
};

/* `settings` is completed from those of `flow attach`. */
struct trace_score trace_score(const struct trace *trace, struct flow_settings settings);
