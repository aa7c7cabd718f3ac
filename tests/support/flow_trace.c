// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/flow_trace.h"

#include <math.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include "loader/base/log.h"
#include "loader/base/random.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/meter/list.h"

#define DURATION_US 60e6
#define TOP_FLOWS 100
/* A flow's number is the low bits of its source address, in 10.0.0.0/8. */
#define FLOW_MASK 0xffffff

static void share_out_packets(struct trace *trace)
{
	uint32_t spare = trace->packets - trace->flows, left = spare;
	double weights = 0;

	for (uint32_t flow = 0; flow < trace->flows; flow++)
		weights += pow(flow + 10, -1.3);
	for (uint32_t flow = 0; flow < trace->flows; flow++) {
		uint32_t share = spare * pow(flow + 10, -1.3) / weights;

		trace->sizes[flow] = 1 + share;
		left -= share;
	}
	trace->sizes[0] += left;
}

static int by_time(const void *left, const void *right)
{
	const struct trace_packet *a = left, *b = right;

	return a->time_us != b->time_us ? (int)(a->time_us - b->time_us) : (int)(a->flow - b->flow);
}

struct trace *trace_new(uint32_t flows, uint32_t packets, uint64_t seed)
{
	struct trace trace = { flows, packets, g_new(uint32_t, flows),
			       g_new(struct trace_packet, packets) };
	struct trace_packet *next = trace.sequence;

	g_assert(flows <= packets && flows <= FLOW_MASK);
	share_out_packets(&trace);
	for (uint32_t flow = 0; flow < flows; flow++) {
		double gap_us = 1e3 * pow(1e3, random_real(&seed));
		double life_us = fmin(gap_us * trace.sizes[flow], DURATION_US);
		double start_us = (DURATION_US - life_us) * random_real(&seed);

		for (uint32_t i = 0; i < trace.sizes[flow]; i++)
			*next++ = (struct trace_packet){ start_us + life_us * random_real(&seed),
							 flow };
	}
	qsort(trace.sequence, packets, sizeof(*trace.sequence), by_time);
	return g_memdup2(&trace, sizeof(trace));
}

void trace_free(struct trace *trace)
{
	g_free(trace->sizes);
	g_free(trace->sequence);
	g_free(trace);
}

static void put_be(uint8_t *bytes, uint32_t value, int length)
{
	for (; length--; value >>= 8)
		bytes[length] = value;
}

uint32_t trace_frame(uint32_t flow, uint8_t frame[TRACE_FRAME_BYTES])
{
	static const uint8_t ethernet[] = { 2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x08, 0x00 };
	uint64_t random = hash_mix(flow + 1);
	uint32_t ip_length = 40 + hash_reduce(random, 1461);
	uint8_t *ip = frame + ETH_HLEN, *transport = ip + 20;
	bool tcp = flow % 5;

	memset(frame, 0, TRACE_FRAME_BYTES);
	memcpy(frame, ethernet, sizeof(ethernet));
	ip[0] = 0x45;
	put_be(ip + 2, ip_length, 2);
	ip[8] = 64;
	ip[9] = tcp ? IP_TCP : IP_UDP;
	put_be(ip + 12, 10 << 24 | flow, 4);
	put_be(ip + 16, 0xc6130000 | (random & 0xffff), 4);
	put_be(transport, 0x8000 | random >> 16, 2);
	put_be(transport + 2, 443, 2);
	if (tcp)
		put_be(transport + 12, 0x5010, 2);
	else
		put_be(transport + 4, ip_length - 20, 2);
	return ETH_HLEN + ip_length;
}

struct packet trace_parsed(uint32_t flow)
{
	uint8_t frame[TRACE_FRAME_BYTES];
	struct packet packet = { .frame_length = trace_frame(flow, frame) };

	packet_parse(&(struct frame){ frame, frame + sizeof(frame) }, false, &packet);
	return packet;
}

int trace_write_pcap(const struct trace *trace, const char *path)
{
	pcap_t *pcap = pcap_open_dead(DLT_EN10MB, TRACE_FRAME_BYTES);
	pcap_dumper_t *file = pcap_dump_open(pcap, path);
	uint8_t frame[TRACE_FRAME_BYTES];
	int result = file ? 0 : fail("%s", pcap_geterr(pcap));

	for (uint32_t i = 0; file && i < trace->packets; i++) {
		const struct trace_packet *packet = &trace->sequence[i];
		struct pcap_pkthdr header = {
			.ts = { TRACE_START_NS / NS_PER_S + packet->time_us / G_USEC_PER_SEC,
				packet->time_us % G_USEC_PER_SEC },
			.caplen = sizeof(frame),
			.len = trace_frame(packet->flow, frame),
		};

		pcap_dump((u_char *)file, &header, frame);
	}
	if (file && pcap_dump_flush(file))
		result = fail_errno("cannot write %s", path);
	g_clear_pointer(&file, pcap_dump_close);
	pcap_close(pcap);
	return result;
}

struct gathered {
	GHashTable *list;
	uint64_t queued;
};

static bool gather(const struct flow_record *record, const struct flow_link *link UNUSED,
		   void *context)
{
	struct gathered *gathered = context;

	flow_list_add(gathered->list, record);
	gathered->queued++;
	return true;
}

static void score_list(const struct trace *trace, GHashTable *list, struct trace_score *score)
{
	g_autoptr(GPtrArray) flows = flow_list_sorted(list);

	score->missed = trace->flows - flows->len;
	for (guint i = 0; i < flows->len; i++) {
		const struct flow_record *flow = flows->pdata[i];
		uint32_t number = bpf_ntohl(flow->key.src.words[3]) & FLOW_MASK;
		double short_by = 1 - (double)flow->packets / trace->sizes[number];

		score->listed_packets += flow->packets;
		score->listed_bytes += flow->bytes;
		score->exact += flow->exact;
		score->wrong += short_by < 0 || (flow->exact && short_by > 0);
		if (number < TOP_FLOWS) {
			score->top_found += short_by <= 0.01;
			score->top_worst = fmax(score->top_worst, short_by);
		}
	}
}

struct trace_score trace_score(const struct trace *trace, struct flow_settings settings)
{
	struct flow_settings defaults = flow_kernel_defaults();
	g_autoptr(GHashTable) list = flow_list_new();
	struct gathered gathered = { list, 0 };
	struct trace_score score = {};

	if (flow_settings_complete(&settings, &defaults) < 0)
		abort();

	struct flow_params params = flow_params_of(&settings, 1);
	g_autoptr(FlowMeter) meter = flow_meter_new(&params, gather, &gathered);

	for (uint32_t i = 0; i < trace->packets; i++) {
		struct packet packet = trace_parsed(trace->sequence[i].flow);

		flow_meter_observe(meter, &packet,
				   TRACE_START_NS + trace->sequence[i].time_us * NS_PER_US, 0);
	}
	for (uint32_t i = 0; i < flow_counters_used(&params, meter->state); i++)
		flow_list_add(list, &meter->counters[i].record);
	score_list(trace, list, &score);
	score.queued = gathered.queued;
	score.layers = meter->state->top_layer + 1;
	score.totals = meter->totals[0];
	return score;
}
