// SPDX-License-Identifier: GPL-2.0-or-later
/* `ces replay`: a capture through the data path's code, with exact counts kept beside it. */
#include <math.h>
#include <stdio.h>

#include "loader/base/address.h"
#include "loader/base/capture/capture.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/ces/circuit/advice.h"
#include "loader/ces/circuit/offline.h"
#include "loader/ces/circuit/terms.h"
#include "loader/ces/verbs/commands.h"

#define DEFAULT_FLOWS 100000
#define MOST_DEFAULT_SLOTS (1 << 24) /* of all flows, so that a long burst takes no gigabytes */
#define MOST_DISORDER (100 * NS_PER_MS)
/* After this, nothing of a flow is left in the filters. */
#define LONGEST_SILENCE (4 * CES_MAX_PERIOD)
#define SAMPLED_PACKETS (1 << 20)
#define SAMPLED_NS (UINT64_MAX >> CES_SAMPLE_SIZE_BITS)

static struct ces_terms_form form;
static uint64_t budget;
static const char *filter;

struct replayed_flow {
	struct ces_flow flow; /* first, as it is the key */
	uint64_t first_ns;
	uint64_t verdicts[CES_VERDICT_COUNT];
	GArray *sample;
};

struct replay {
	struct ces_offline *circuit;
	GHashTable *by_flow;
	GPtrArray *flows; /* in the order of their first packets */
	uint64_t seed;
	uint64_t recorded_ns, now; /* the capture's latest time, and ours for it */
};

static guint hash_flow(const void *flow)
{
	return ces_flow_hash(flow, 0);
}

static gboolean same_flow(const void *a, const void *b)
{
	return !memcmp(a, b, sizeof(struct ces_flow));
}

static void free_flow(void *flow)
{
	g_array_unref(((struct replayed_flow *)flow)->sample);
	g_free(flow);
}

static struct replayed_flow *find_flow(struct replay *replay, const struct ces_flow *flow)
{
	struct replayed_flow *found = g_hash_table_lookup(replay->by_flow, flow);

	if (found || replay->flows->len == CES_MAX_FLOWS)
		return found;
	found = g_new0(struct replayed_flow, 1);
	found->flow = *flow;
	found->sample = g_array_new(FALSE, FALSE, sizeof(uint64_t));
	g_hash_table_add(replay->by_flow, found);
	g_ptr_array_add(replay->flows, found);
	return found;
}

/* A small step back is disorder, and time stands still. A large one begins another recording. */
static uint64_t advance_clock(struct replay *replay, uint64_t recorded_ns)
{
	bool jumps_back = recorded_ns + MOST_DISORDER < replay->recorded_ns;

	if (!jumps_back && recorded_ns <= replay->recorded_ns)
		return replay->now;
	replay->now += jumps_back ? LONGEST_SILENCE
				  : MIN(recorded_ns - replay->recorded_ns, LONGEST_SILENCE);
	replay->recorded_ns = recorded_ns;
	return replay->now;
}

static void note_packet(struct replayed_flow *flow, const struct ces_packet *packet,
			enum ces_verdict verdict)
{
	flow->first_ns = flow->first_ns ?: packet->now;
	flow->verdicts[verdict]++;

	uint64_t age = packet->now - flow->first_ns, sampled = ces_sampled(age, packet->payload);

	if (flow->sample->len < SAMPLED_PACKETS && age <= SAMPLED_NS)
		g_array_append_val(flow->sample, sampled);
}

static int take_packet(const struct captured *captured, void *context)
{
	struct replay *replay = context;
	struct ces_flow key;
	uint32_t headers = ces_ip_flow(&captured->packet, &key)
				   ?: ces_link_flow(&captured->frame, &captured->packet, &key);

	if (!headers)
		return 0;

	struct replayed_flow *flow = find_flow(replay, &key);
	struct ces_packet packet = {
		.key = ces_flow_hash(&key, replay->seed),
		.now = advance_clock(replay, captured->time_ns),
		.length = captured->packet.frame_length,
		.payload = ces_payload_size(captured->packet.frame_length, headers),
	};

	if (!flow)
		return fail(
			"the capture has more than %d flows, which is the limit; give a --filter",
			CES_MAX_FLOWS);
	note_packet(flow, &packet, ces_offline_judge(replay->circuit, &packet));
	return 0;
}

static json_t *mac_text(const union ip_address *address)
{
	const __u8 *mac = address->bytes;

	return json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3], mac[4],
			    mac[5]);
}

static json_t *identity(const struct ces_flow *flow)
{
	static const char *const link_kinds[] = { "mpls", "mef8", "sv" };
	bool has_macs = flow->kind != CES_KIND_MPLS;

	if (flow->kind < CES_KIND_MPLS)
		return json_pack(
			"{ss ss ss si si si si}", "kind", flow->kind == IP_UDP ? "udp" : "ip",
			"src", format_address(&flow->src).text, "dst",
			format_address(&flow->dst).text, "sport", ces_flow_sport(flow), "dport",
			ces_flow_id(flow), "proto", flow->kind, "vlan", flow->vlan);
	return json_pack("{ss so? so? sn sn si si}", "kind", link_kinds[flow->kind - CES_KIND_MPLS],
			 "src", has_macs ? mac_text(&flow->src) : NULL, "dst",
			 has_macs ? mac_text(&flow->dst) : NULL, "sport", "dport", "id", flow->id,
			 "vlan", flow->vlan);
}

static json_t *flow_row(const struct replayed_flow *flow, uint32_t declared_period)
{
	static const struct counter_info names[] = { CES_VERDICTS(COUNTER_INFO) };
	double measured =
		flow->sample->len < CES_ADVICE_PACKETS ? 0 : ces_sample_period(flow->sample);
	double period = declared_period ? declared_period : measured;
	double jitter = ces_sample_jitter(flow->sample, period);
	json_t *row = identity(&flow->flow);
	json_int_t packets = 0;

	for (int verdict = 0; verdict < CES_VERDICT_COUNT; verdict++) {
		json_object_set_new(row, names[verdict].name,
				    json_integer(flow->verdicts[verdict]));
		packets += flow->verdicts[verdict];
	}
	json_object_update_new(
		row, json_pack("{sI sf so? so?}", "packets", packets, "priority_ratio",
			       (double)flow->verdicts[CES_PRIORITY] / packets, "period_us",
			       period ? json_integer(round(period / NS_PER_US)) : NULL, "jitter_us",
			       jitter ? json_integer(ceil(jitter / NS_PER_US)) : NULL));
	ces_explain(flow->verdicts, flow->sample, row);
	return row;
}

static const struct column columns[] = {
	{ "kind", "KIND", CELL_PLAIN },
	{ "src", "SOURCE", CELL_PLAIN },
	{ "sport", "PORT", CELL_PLAIN },
	{ "dst", "DESTINATION", CELL_PLAIN },
	{ "dport", "PORT", CELL_PLAIN },
	{ "id", "ID", CELL_PLAIN },
	{ "packets", "PACKETS", CELL_PLAIN },
	{ "priority_packets", "PRIORITY", CELL_PLAIN },
	{ "priority_ratio", "SHARE", CELL_PERCENT },
	{ "period_us", "PERIOD (us)", CELL_PLAIN },
	{ "jitter_us", "JITTER (us)", CELL_PLAIN },
	{ "reason", "MOST MISSES", CELL_PLAIN },
	{ "remedy", "WOULD SERVE IT", CELL_PLAIN },
	{},
};

/* Room for all flows of a capture, each with the catch-up that it would have in a small circuit. */
static void make_room(struct ces_terms *terms)
{
	struct ces_timing small = { .terms = *terms };

	ces_timing_lay_out(&small, (struct ces_allowance){ CES_AMPLE_FLOWS, false }, 0);
	terms->catch_up_ns = MIN(ces_catch_up(&small), UINT32_MAX);
	terms->flows = MIN(DEFAULT_FLOWS, MOST_DEFAULT_SLOTS / (small.schedule.filters + 1));
}

static int run_replay(char **arguments)
{
	struct ces_terms terms;

	TRY(ces_terms_from_form(&form, &terms));
	if (!terms.flows)
		make_room(&terms);

	g_autoptr(CesOffline) circuit = ces_offline_new(&terms);
	g_autoptr(GHashTable) by_flow = g_hash_table_new(hash_flow, same_flow);
	g_autoptr(GPtrArray) flows = g_ptr_array_new_with_free_func(free_flow);
	struct replay replay = { circuit, by_flow, flows, globals_seed(), 0, CES_CLOCK_START };
	struct capture_summary summary;

	circuit->limit = budget / 8;
	TRY(capture_read_all(arguments,
			     &(struct capture_request){
				     .take = take_packet, .context = &replay, .filter = filter },
			     &summary));

	struct listing *listing = listing_begin("flows", columns, LISTING_TABLE);

	for (guint i = 0; i < flows->len; i++)
		listing_add(listing, flow_row(flows->pdata[i], terms.period_ns));
	listing_end(listing,
		    json_pack("{sI sI}", "packets", (json_int_t)summary.packets, "filter_bytes",
			      (json_int_t)circuit->words * (json_int_t)sizeof(__u64)));
	return 0;
}

const struct command ces_replay_command = {
	.name = "replay",
	.summary = "judge the flows of a capture as the data path would, without root",
	.details =
		"Every flow counts as served, and the filters are sized for 100000 of them "
		"unless --flows says otherwise. PERIOD is the declared one, or else the flow's "
		"mean "
		"gap outside pauses. JITTER covers 99% of the gaps which are within half a period "
		"of it. For a flow that missed priority, the last columns say why, and which flags "
		"would serve it.",
	.arguments = "CAPTURE...",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.flags =
		(const struct setting[]){
			CES_TERMS_SETTINGS(&form),
			SETTING_TEXT("filter", "EXPRESSION", &filter,
				     "only the packets that this pcap filter passes"),
			SETTING_RATE("budget", "RATE", &budget, 8000, 1000000000000,
				     "the most that the flows may take (default: no limit)"),
			{},
		},
	.run = run_replay,
};
