// SPDX-License-Identifier: GPL-2.0-or-later
/* What is sent to one collector, and when. At most one datagram is held in memory. */
#pragma once

#include <glib.h>

#include "loader/flow/export/message.h"
#include "loader/flow/export/outlet.h"

#define COLLECTOR_COUNTERS(X)                          \
	X(records, "Flow records sent to a collector") \
	X(datagrams, "Datagrams sent to a collector")  \
	X(dropped_records, "Flow records that a collector refused, or was away too long for")

struct collector_counters {
	COLLECTOR_COUNTERS(COUNTER_FIELD)
};

/* What all collectors of one export have in common. */
struct export_terms {
	uint64_t bits_per_s;
	size_t payload_limit;
	bool with_tunnels;
	bool from_capture;	/* so the records' times have nothing to do with our clock */
	GHashTable *interfaces; /* their names, by index */
};

struct collector {
	const struct export_terms *terms;
	struct outlet outlet;
	struct collector_counters counters;
	bool up;

	struct message message;
	uint32_t flows_held;	/* in the message */
	uint64_t latest_ms;	/* the last end of any flow there */
	uint64_t paid_until_ns; /* when all that was sent has had its time at the rate */
	uint32_t datagrams_since_templates;
	uint64_t follow_ns, templates_ns, options_ns; /* when these are next due */
	bool refused;				      /* since the templates were last sent */
	uint64_t doubt_ends_ns; /* after a refusal, silence is trusted only from then on */
};

void collector_open(struct collector *collector, const struct endpoint *endpoint,
		    const struct export_terms *terms);
void collector_close(struct collector *collector);

/* Follows the network, sends the templates if they are due, and sets `up`. Cheap to call often. */
void collector_probe(struct collector *collector);
/* Makes the next probe try at once, and believe what it finds. */
void collector_forgive(struct collector *collector);

/* A full datagram is sent. For a collector that is not up, the record is counted as dropped. */
void collector_add(struct collector *collector, const struct flow_entry *entry);
void collector_flush(struct collector *collector);

/* How long the rate holds back what is added next. */
uint64_t collector_delay_ns(const struct collector *collector);
