// SPDX-License-Identifier: GPL-2.0-or-later
/* Circuit emulation: what the loader tells the data path. */
#pragma once

#include "include/ces/match.h"
#include "include/ces/refreshing.h"
#include "include/core/counters.h"

#define CES_MAX_CIRCUITS 1024
#define CES_NAME_SIZE 32
#define CES_MIN_PERIOD (125 * NS_PER_US)
#define CES_MAX_PERIOD (100 * NS_PER_MS)
#define CES_SCALES 3
#define CES_KEEP_DSCP 0xff

struct ces_params {
	__u64 seed;
	__u32 groups; /* of CES_GROUP_SIZE circuits, each with an index */
	__u32 unused;
};
ASSERT_SIZE(struct ces_params, 16);

/* A circuit's timing as it was asked for. Zero leaves a value to its default. */
struct ces_terms {
	__u32 period_ns;     /* if zero, it is learnt */
	__u32 min_period_ns; /* of a learnt one */
	__u32 tolerance_ns;
	__u32 size; /* of the payload */
	__u32 flows;
	__u8 filters, groups; /* u and v of the reservations */
	__u8 unused[2];
};
ASSERT_SIZE(struct ces_terms, 24);

/* The filters for periods of one order of magnitude. A declared period needs no arrivals. */
struct ces_scale {
	struct rbf reservations;
	struct rbf arrivals;
};

struct ces_timing {
	struct ces_terms terms;
	struct rbf history; /* which flows have a place in which slot of the budget */
	struct ces_scale scales[CES_SCALES]; /* the coarsest first */
};
ASSERT_SIZE(struct ces_timing, 136);

/* A rule that names served flows. They lie in the order in which they are tried. */
struct ces_circuit {
	struct ces_match match;
	struct ces_timing timing;
	__u32 offset, words; /* its part of the filter memory */
	__u32 id;	     /* of its counters, for as long as it lives */
	__u32 unused;
	char name[CES_NAME_SIZE]; /* empty in a free entry */
};
ASSERT_SIZE(struct ces_circuit, 272);

#define CES_PORTS 256

/* A port's settings as they were asked for. Zero leaves a value unset. */
struct ces_setup {
	__u64 rate, budget; /* in bits a second */
	__u32 priority, mark;
	__u8 dscp; /* or CES_KEEP_DSCP */
	__u8 unused[7];
};
ASSERT_SIZE(struct ces_setup, 32);

struct ces_port {
	struct ces_setup setup;
	__u64 budget;	      /* in bytes a second; zero for no limit */
	__u64 shaped_rate;    /* of the qdisc that we made */
	__u32 shaped_ifindex; /* and where, or 0 */
	__u32 priority;	      /* what skb->priority is set to, or 0 */
	__u32 shaped_mtu;
	__u32 unused;
};
ASSERT_SIZE(struct ces_port, 64);

/* The rows of the paper's Table 2 for a served flow, with the reasons for low priority apart. */
#define CES_VERDICTS(X)                                                           \
	X(priority_packets, "Packets that came in their reserved slot")           \
	X(off_slot_packets, "Packets for which no slot was reserved")             \
	X(too_soon_packets, "Packets that came too soon after one with priority") \
	X(oversize_packets, "Packets above the declared size")                    \
	X(learning_packets, "Packets of flows whose period is not known")         \
	X(refused_packets, "Packets of flows that found no place in the budget")  \
	X(over_budget_packets, "Packets on time while served flows exceeded the budget")

enum ces_verdict {
	CES_PRIORITY,
	CES_OFF_SLOT,
	CES_TOO_SOON,
	CES_OVERSIZE,
	CES_LEARNING,
	CES_REFUSED,
	CES_OVER_BUDGET,
	CES_VERDICT_COUNT
};

#define CES_COUNTERS(X)                                                              \
	CES_VERDICTS(X)                                                              \
	X(priority_bytes, "Bytes of the packets that got priority")                  \
	X(lost_reservations, "Reservations that a stalled or contended CPU gave up") \
	X(dscp_failures, "Packets whose DSCP could not be rewritten")

struct ces_counters {
	CES_COUNTERS(COUNTER_FIELD)
};
