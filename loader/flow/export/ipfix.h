// SPDX-License-Identifier: GPL-2.0-or-later
/* Flow records as IPFIX over UDP (RFC 7011). At most one datagram is held in memory. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/flow/flow.h"

#define IPFIX_COUNTERS(X)                                     \
	X(records, "Flow records sent to the collector")      \
	X(datagrams, "IPFIX datagrams sent to the collector") \
	X(dropped_records, "Flow records that the collector refused, or was away too long for")

struct ipfix_counters {
	IPFIX_COUNTERS(COUNTER_FIELD)
};

/* NULL after saying why not. */
struct ipfix *ipfix_open(const char *collector, uint64_t bits_per_s);
void ipfix_close(struct ipfix *ipfix);

typedef struct ipfix Ipfix;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Ipfix, ipfix_close)

/* `clock_offset_ns` makes the record's times count from 1970. A full datagram is sent. */
void ipfix_add(struct ipfix *ipfix, const struct flow_record *record, uint64_t clock_offset_ns);
void ipfix_flush(struct ipfix *ipfix);

/* Whether more should be sent just now: the rate allows it, and nothing was refused. */
bool ipfix_has_budget(const struct ipfix *ipfix);
/* Sleeps until the rate allows more. */
void ipfix_wait(const struct ipfix *ipfix);

/* Sends the templates if they are due, and tells whether the collector seems to be there. */
bool ipfix_probe(struct ipfix *ipfix);

const struct ipfix_counters *ipfix_counters(const struct ipfix *ipfix);
