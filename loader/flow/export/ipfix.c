// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/ipfix.h"

#include <unistd.h>

#include "loader/flow/export/collector.h"
#include "loader/flow/export/ipfix_format.h"
#include "loader/flow/meter/clock.h"

/* So a collector that starts late, or loses a datagram, soon has the templates. */
#define TEMPLATE_INTERVAL_NS NS_PER_S
#define TEMPLATE_INTERVAL_DATAGRAMS 32
/* How far sending may run ahead of the rate; a collector's socket must hold that much. */
#define BURST_NS (8 * NS_PER_MS)
/* How long a refusal may take to come back. */
#define REFUSAL_NS (80 * NS_PER_MS)

struct ipfix {
	int socket;
	uint64_t bits_per_s;
	uint64_t paid_until_ns; /* when all that was sent has had its time at that rate */

	fBuf_t *buffer;
	uint8_t *message;
	uint32_t message_records;

	uint64_t templates_ns;
	uint32_t datagrams_since_templates;
	bool refused;		/* since the templates were last sent */
	uint64_t doubt_ends_ns; /* after a refusal, silence is trusted only from then on */
	struct ipfix_counters counters;
};

struct ipfix *ipfix_open(const char *collector, uint64_t bits_per_s)
{
	int socket = collector_connect(collector);

	if (socket < 0)
		return NULL;

	struct ipfix *ipfix = g_new(struct ipfix, 1);
	size_t size = collector_payload_limit(socket);

	*ipfix = (struct ipfix){ .socket = socket,
				 .bits_per_s = bits_per_s,
				 .message = g_malloc(size) };
	ipfix->buffer = ipfix_buffer_new(ipfix->message, size);
	return ipfix;
}

void ipfix_close(struct ipfix *ipfix)
{
	fBufFree(ipfix->buffer);
	close(ipfix->socket);
	g_free(ipfix->message);
	g_free(ipfix);
}

static bool templates_are_old(const struct ipfix *ipfix)
{
	return !ipfix->templates_ns ||
	       flow_monotonic_ns() - ipfix->templates_ns >= TEMPLATE_INTERVAL_NS;
}

static void send_message(struct ipfix *ipfix)
{
	size_t length = ipfix_emit(ipfix->buffer);

	if (collector_send(ipfix->socket, ipfix->message, length)) {
		ipfix->counters.datagrams++;
		ipfix->counters.records += ipfix->message_records;
		ipfix->paid_until_ns = MAX(ipfix->paid_until_ns, flow_monotonic_ns()) +
				       length * 8 * NS_PER_S / ipfix->bits_per_s;
	} else {
		ipfix->counters.dropped_records += ipfix->message_records;
		ipfix->refused = true;
	}
	ipfix->message_records = 0;
}

static void send_templates(struct ipfix *ipfix)
{
	ipfix->templates_ns = flow_monotonic_ns();
	ipfix->datagrams_since_templates = 0;
	if (ipfix->refused)
		ipfix->doubt_ends_ns = ipfix->templates_ns + REFUSAL_NS;
	ipfix->refused = false;
	ipfix_put_templates(ipfix->buffer);
	send_message(ipfix);
}

static void begin_message(struct ipfix *ipfix)
{
	if (ipfix->refused || templates_are_old(ipfix) ||
	    ipfix->datagrams_since_templates >= TEMPLATE_INTERVAL_DATAGRAMS)
		send_templates(ipfix);
	if (!ipfix->datagrams_since_templates++)
		ipfix_put_sampling(ipfix->buffer);
}

void ipfix_flush(struct ipfix *ipfix)
{
	if (ipfix->message_records)
		send_message(ipfix);
}

void ipfix_add(struct ipfix *ipfix, const struct flow_record *record, uint64_t clock_offset_ns)
{
	if (!ipfix->message_records)
		begin_message(ipfix);
	ipfix_put_record(ipfix->buffer, record, clock_offset_ns);
	ipfix->message_records++;
	if (fBufRemaining(ipfix->buffer) < IPFIX_RECORD_ROOM)
		send_message(ipfix);
}

static uint64_t time_to_wait(const struct ipfix *ipfix)
{
	return ipfix->message_records
		       ? 0
		       : flow_elapsed(flow_monotonic_ns() + BURST_NS, ipfix->paid_until_ns);
}

bool ipfix_has_budget(const struct ipfix *ipfix)
{
	return !time_to_wait(ipfix) && !ipfix->refused;
}

void ipfix_wait(const struct ipfix *ipfix)
{
	uint64_t ns = time_to_wait(ipfix);

	if (ns)
		g_usleep(ns / NS_PER_US);
}

bool ipfix_probe(struct ipfix *ipfix)
{
	ipfix_flush(ipfix);
	ipfix->refused |= collector_refused(ipfix->socket);
	if (templates_are_old(ipfix))
		send_templates(ipfix);
	return !ipfix->refused && flow_monotonic_ns() >= ipfix->doubt_ends_ns;
}

const struct ipfix_counters *ipfix_counters(const struct ipfix *ipfix)
{
	return &ipfix->counters;
}
