// SPDX-License-Identifier: GPL-2.0-or-later
/* `flow top`. */
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/flow/meter/clock.h"
#include "loader/flow/meter/list.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/verbs/report.h"
#include "loader/flow/watch/tables.h"
#include "loader/kernel/link.h"
#include "loader/kernel/open.h"

#define CLEAR_SCREEN "\033[H\033[J"
#define DEFAULT_ROWS 20
#define HEADING_LINES 4

static uint64_t interval_ns = NS_PER_S, frames, rows;
static volatile sig_atomic_t quitting;

static const struct column columns[] = {
	{ "interface", "IFACE", CELL_PLAIN },  { "direction", "DIR", CELL_PLAIN },
	{ "src", "SOURCE", CELL_PLAIN },       { "dst", "DESTINATION", CELL_PLAIN },
	{ "proto", "PROTO", CELL_PLAIN },      { "sport", "SPORT", CELL_PLAIN },
	{ "dport", "DPORT", CELL_PLAIN },      { "packets_per_s", "PKT/S", CELL_PLAIN },
	{ "bits_per_s", "BIT/S", CELL_PLAIN }, { "bytes", "TOTAL", CELL_SIZE },
	{ "exact", "EXACT", CELL_PLAIN },      {},
};

struct sample {
	uint32_t tables_id;
	uint64_t time_ns, position;
	struct flow_totals totals;
	GHashTable *live;  /* the records in the counters */
	GHashTable *flows; /* those, and what was queued since the sample before */
};

struct ranked {
	const struct flow_record *flow;
	uint64_t packets, bytes; /* since the sample before */
};

static void sample_clear(struct sample *sample)
{
	g_clear_pointer(&sample->live, g_hash_table_unref);
	g_clear_pointer(&sample->flows, g_hash_table_unref);
}

typedef struct sample Sample;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Sample, sample_clear)

/* Tables that are new since `before` make that sample void. */
static int take_sample(struct sample *before, struct sample *sample)
{
	g_autoptr(Instance) instance = NULL;
	GHashTableIter each;
	void *flow;

	TRY(instance_open_engine(ENGINE_FLOW, ACCESS_READ, &instance));

	g_autoptr(FlowTables) tables = flow_tables_open(instance);

	if (!tables)
		return FAILED;
	if (before->tables_id != tables->state_map->info.id) {
		sample_clear(before);
		*before = (struct sample){ .time_ns = before->time_ns, .live = flow_list_new() };
	}
	*sample = (struct sample){
		.tables_id = tables->state_map->info.id,
		.time_ns = flow_monotonic_ns(),
		.position = before->time_ns ? before->position : flow_queue_end(&tables->queue),
		.live = flow_list_new(),
		.flows = flow_list_new(),
	};
	flow_tables_gather(tables, &sample->position, sample->flows, sample->live);
	flow_tables_relieve_queue(tables, sample->position);
	for (g_hash_table_iter_init(&each, sample->live);
	     g_hash_table_iter_next(&each, &flow, NULL);)
		flow_list_add(sample->flows, flow);
	return map_sum_counters(tables->totals_map, 0, &sample->totals);
}

static int by_rate(const void *left, const void *right)
{
	const struct ranked *a = left, *b = right;

	return a->bytes == b->bytes ? 0 : a->bytes > b->bytes ? -1 : 1;
}

/* The sort is stable, so flows that are equally fast stay in the order of their totals. */
static GArray *rank(const struct sample *before, const struct sample *now)
{
	g_autoptr(GPtrArray) flows = flow_list_sorted(now->flows);
	GArray *ranks = g_array_sized_new(FALSE, FALSE, sizeof(struct ranked), flows->len);

	for (guint i = 0; i < flows->len; i++) {
		const struct flow_record *flow = flows->pdata[i];
		const struct flow_record *old = flow_list_find(before->live, &flow->key);
		struct ranked entry = { flow, flow->packets, flow->bytes };

		if (old) {
			entry.packets -= MIN(old->packets, entry.packets);
			entry.bytes -= MIN(old->bytes, entry.bytes);
		}
		g_array_append_val(ranks, entry);
	}
	g_array_sort(ranks, by_rate);
	return ranks;
}

static void set_rates(json_t *object, uint64_t packets, uint64_t bytes, double seconds)
{
	json_object_set_new(object, "packets_per_s", json_integer(llround(packets / seconds)));
	json_object_set_new(object, "bits_per_s", json_integer(llround(8 * bytes / seconds)));
}

static uint64_t rows_that_fit(void)
{
	struct winsize size;

	if (rows || ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) || size.ws_row <= HEADING_LINES)
		return rows ?: DEFAULT_ROWS;
	return size.ws_row - HEADING_LINES;
}

static json_t *describe(const struct sample *before, const struct sample *now)
{
	g_autoptr(GArray) ranks = rank(before, now);
	g_autoptr(GArray) links = links_read();
	struct flow_view view = { .links = links, .clock_offset_ns = flow_clock_offset_ns() };
	double seconds = (double)(now->time_ns - before->time_ns) / NS_PER_S;
	uint64_t count = MIN(ranks->len, rows_that_fit());
	json_t *flows = json_array();
	json_t *result =
		json_pack("{so sf sI}", "flows", flows, "interval_s", seconds, "discoveries",
			  now->totals.discoveries - before->totals.discoveries);

	set_rates(result, now->totals.packets - before->totals.packets,
		  now->totals.bytes - before->totals.bytes, seconds);
	for (guint i = 0; i < count; i++) {
		const struct ranked *entry = &g_array_index(ranks, struct ranked, i);
		json_t *row = flow_to_json(entry->flow, &view);

		set_rates(row, entry->packets, entry->bytes, seconds);
		json_array_append_new(flows, row);
	}
	return result;
}

static void print_frame(const json_t *frame)
{
	printf("%s%lld packets/s, %.2f Mbit/s, %lld new flows in %.1f s\n\n",
	       isatty(STDOUT_FILENO) ? CLEAR_SCREEN : "",
	       json_integer_value(json_object_get(frame, "packets_per_s")),
	       json_integer_value(json_object_get(frame, "bits_per_s")) / 1e6,
	       json_integer_value(json_object_get(frame, "discoveries")),
	       json_real_value(json_object_get(frame, "interval_s")));
	output_table(json_object_get(frame, "flows"), columns);
	fflush(stdout);
}

static void wait_until(uint64_t deadline_ns, bool keys)
{
	struct pollfd input = { .fd = keys ? STDIN_FILENO : -1, .events = POLLIN };
	char key;

	for (uint64_t now; !quitting && (now = flow_monotonic_ns()) < deadline_ns;)
		if (poll(&input, 1, (deadline_ns - now) / NS_PER_MS + 1) > 0 &&
		    (read(STDIN_FILENO, &key, 1) != 1 || key == 'q'))
			quitting = true;
}

static int show_frames(uint64_t count, bool keys)
{
	g_auto(Sample) before = {};
	g_auto(Sample) now = {};

	TRY(take_sample(&before, &now));
	for (uint64_t frame = 0; frame < count; frame++) {
		sample_clear(&before);
		before = now;
		now = (struct sample){};
		wait_until(before.time_ns + interval_ns, keys);
		if (quitting)
			break;
		TRY(take_sample(&before, &now));
		TRY(output_result(describe(&before, &now), print_frame));
	}
	return 0;
}

static void quit(int signal_number UNUSED)
{
	quitting = true;
}

static int run_top(char **arguments UNUSED)
{
	bool live = isatty(STDOUT_FILENO) && !globals.json;
	struct termios saved, keyed;
	bool keys =
		live && tcgetpgrp(STDIN_FILENO) == getpgrp() && !tcgetattr(STDIN_FILENO, &saved);

	if (globals.json && frames > 1)
		return misuse("--json prints one object; leave out --count");
	signal(SIGINT, quit);
	signal(SIGTERM, quit);
	if (keys) {
		keyed = saved;
		keyed.c_lflag &= ~(ICANON | ECHO);
		tcsetattr(STDIN_FILENO, TCSANOW, &keyed);
	}

	int result = show_frames(frames ?: live ? UINT64_MAX : 1, keys);

	if (keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &saved);
	return result;
}

const struct command flow_top_command = {
	.name = "top",
	.summary = "watch the fastest flows",
	.details = "On a terminal it redraws until q is pressed. Elsewhere, and under --json, it "
		   "measures one interval and ends.",
	.flags =
		(const struct setting[]){
			SETTING_DURATION("interval", "T", &interval_ns, 10 * NS_PER_MS,
					 3600 * NS_PER_S, "measure over T (default 1s)"),
			SETTING_COUNT("count", "N", &frames, 1, UINT32_MAX,
				      "end after N intervals"),
			SETTING_COUNT("top", "N", &rows, 1, UINT32_MAX,
				      "list N flows (default: what fits the terminal, or 20)"),
			{},
		},
	.run = run_top,
};
