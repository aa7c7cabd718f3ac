// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/collector.h"

#include "loader/flow/meter/clock.h"

/* So a collector that starts late, or loses a datagram, soon has the templates. */
#define TEMPLATE_INTERVAL_NS NS_PER_S
#define TEMPLATE_INTERVAL_DATAGRAMS 32
#define OPTIONS_INTERVAL_NS (30 * NS_PER_S)
#define FOLLOW_INTERVAL_NS (50 * NS_PER_MS)
/* How far sending may run ahead of the rate; a collector's socket must hold that much. */
#define BURST_NS (4 * NS_PER_MS)
/* How long a refusal may take to come back. */
#define REFUSAL_NS (80 * NS_PER_MS)
/* NetFlow's times reach over 49 days. In a capture, a datagram's first flow is put in the middle.
 */
#define CAPTURE_UPTIME_MS (1ULL << 31)

void collector_open(struct collector *collector, const struct endpoint *endpoint,
		    const struct export_terms *terms)
{
	*collector =
		(struct collector){ .terms = terms,
				    .message = { .format = endpoint->format,
						 .with_tunnels = terms->with_tunnels,
						 .boot_ms = flow_clock_offset_ns() / NS_PER_MS } };
	outlet_open(&collector->outlet, endpoint);
}

void collector_close(struct collector *collector)
{
	outlet_close(&collector->outlet);
}

static void begin(struct collector *collector, bool of_options)
{
	message_begin(&collector->message,
		      MIN(collector->terms->payload_limit, collector->outlet.payload_limit),
		      of_options);
}

static void send_message(struct collector *collector)
{
	struct message *message = &collector->message;
	bool by_capture = collector->terms->from_capture && message->format == EXPORT_NETFLOW9;

	message_end(message, by_capture && collector->latest_ms
				     ? collector->latest_ms
				     : (uint64_t)g_get_real_time() / 1000);
	if (outlet_send(&collector->outlet, message->bytes, message->length)) {
		collector->counters.datagrams++;
		collector->counters.records += collector->flows_held;
		collector->paid_until_ns =
			MAX(collector->paid_until_ns, flow_monotonic_ns()) +
			message->length * 8 * NS_PER_S / collector->terms->bits_per_s;
	} else {
		collector->counters.dropped_records += collector->flows_held;
		collector->refused = true;
		collector->up = false;
	}
	collector->flows_held = 0;
	collector->datagrams_since_templates++;
}

void collector_flush(struct collector *collector)
{
	if (collector->flows_held)
		send_message(collector);
}

static void put_interfaces(struct collector *collector, bool as_description)
{
	GHashTableIter each;
	void *index, *name;

	for (g_hash_table_iter_init(&each, collector->terms->interfaces);
	     g_hash_table_iter_next(&each, &index, &name);) {
		while (!message_put_interface(&collector->message, GPOINTER_TO_UINT(index), name,
					      as_description)) {
			send_message(collector);
			begin(collector, true);
		}
	}
}

static void send_options(struct collector *collector)
{
	collector->options_ns = flow_monotonic_ns() + OPTIONS_INTERVAL_NS;
	begin(collector, true);
	message_put_templates(&collector->message);
	put_interfaces(collector, false);
	put_interfaces(collector, true);
	send_message(collector);
}

static void send_templates(struct collector *collector)
{
	uint64_t now_ns = flow_monotonic_ns();

	collector_flush(collector);
	if (collector->refused) {
		collector->doubt_ends_ns = now_ns + REFUSAL_NS;
		collector->options_ns = 0;
	}
	collector->refused = false;
	collector->templates_ns = now_ns + TEMPLATE_INTERVAL_NS;
	begin(collector, false);
	message_put_templates(&collector->message);
	send_message(collector);
	collector->datagrams_since_templates = 0;
	if (!collector->refused && now_ns >= collector->options_ns)
		send_options(collector);
}

static void follow_network(struct collector *collector)
{
	collector->follow_ns = flow_monotonic_ns() + FOLLOW_INTERVAL_NS;
	if (collector->refused && flow_monotonic_ns() >= collector->templates_ns)
		outlet_try_another(&collector->outlet);
	if (outlet_follow(&collector->outlet, !collector->up))
		collector->templates_ns = collector->options_ns = 0;
}

void collector_probe(struct collector *collector)
{
	uint64_t now_ns = flow_monotonic_ns();

	/* A datagram is not begun on one socket and sent on another. */
	if (collector->flows_held)
		return;
	collector->refused |= outlet_refused(&collector->outlet);
	if (now_ns >= collector->follow_ns || now_ns >= collector->templates_ns)
		follow_network(collector);
	if (collector->outlet.socket >= 0 && now_ns >= collector->templates_ns)
		send_templates(collector);
	collector->up = collector->outlet.socket >= 0 && !collector->refused &&
			now_ns >= collector->doubt_ends_ns;
}

void collector_forgive(struct collector *collector)
{
	if (collector->up)
		return;
	outlet_refused(&collector->outlet);
	collector->refused = false;
	collector->doubt_ends_ns = collector->templates_ns = collector->options_ns = 0;
}

static bool fits_the_clock(const struct collector *collector, const struct flow_record *record)
{
	const struct message *message = &collector->message;
	uint64_t uptime_ms = record->last_ns / NS_PER_MS - message->boot_ms;

	return !collector->terms->from_capture || message->format == EXPORT_IPFIX ||
	       (uptime_ms > CAPTURE_UPTIME_MS / 2 && uptime_ms < CAPTURE_UPTIME_MS / 2 * 3);
}

static bool begin_flows(struct collector *collector, const struct flow_record *record)
{
	if (collector->up && collector->datagrams_since_templates >= TEMPLATE_INTERVAL_DATAGRAMS)
		collector->templates_ns = 0;
	collector_probe(collector);
	if (!collector->up)
		return false;
	if (collector->terms->from_capture)
		collector->message.boot_ms = record->last_ns / NS_PER_MS - CAPTURE_UPTIME_MS;
	collector->latest_ms = 0;
	begin(collector, false);
	return true;
}

void collector_add(struct collector *collector, const struct flow_entry *entry)
{
	struct message *message = &collector->message;

	if (!collector->flows_held || !fits_the_clock(collector, &entry->record) ||
	    !message_put_flow(message, entry)) {
		collector_flush(collector);
		if (!begin_flows(collector, &entry->record)) {
			collector->counters.dropped_records++;
			return;
		}
		message_put_flow(message, entry);
	}
	collector->flows_held++;
	collector->latest_ms = MAX(collector->latest_ms, entry->record.last_ns / NS_PER_MS + 1);
}

uint64_t collector_delay_ns(const struct collector *collector)
{
	return collector->up
		       ? flow_elapsed(flow_monotonic_ns() + BURST_NS, collector->paid_until_ns)
		       : 0;
}
