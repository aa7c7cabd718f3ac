// SPDX-License-Identifier: GPL-2.0-or-later
/* Circuit emulation: what the loader tells the data path. */
#pragma once

#include "include/ces/match.h"
#include "include/ces/refreshing.h"
#include "include/core/counters.h"

#define CES_MAX_CIRCUITS 1024
#define CES_MAX_PORTS 256
#define CES_NAME_SIZE 32
#define CES_MIN_PERIOD (125 * NS_PER_US)
#define CES_MAX_PERIOD (4 * NS_PER_S)
#define CES_MAX_LEARNT_PERIOD (100 * NS_PER_MS)
#define CES_MAX_BURST 4096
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
	__u32 catch_up_ns;
	__u16 burst;
	bool strict;	      /* the paper's slots, in place of a schedule */
	__u8 filters, groups; /* u and v of those */
	__u8 unused[3];
};
ASSERT_SIZE(struct ces_terms, 32);

INLINE __u64 ces_tolerance(const struct ces_terms *terms, __u64 period)
{
	__u64 most = terms->period_ns ? period : period * 15 / 32;

	if (!terms->tolerance_ns)
		return period * 2 / 5;
	return terms->tolerance_ns < most ? terms->tolerance_ns : most;
}

/* The filters that say which slots of their schedules flows have used. */
struct ces_schedule {
	__u32 offset; /* in words */
	__u32 words;  /* of each filter */
	__u32 filters;
	__u32 behind, ahead; /* how far a flow may be from its schedule: periods, or ns if learnt */
	__u32 burst;
};

/* The filters for periods of one order of magnitude. A declared period needs no arrivals. */
struct ces_scale {
	struct rbf reservations;
	struct rbf arrivals;
};

struct ces_timing {
	struct ces_terms terms;
	struct ces_schedule schedule;
	struct rbf history; /* which flows have a place in the budget, epoch by epoch */
	__u32 epoch_shift;  /* an epoch is 2^this ns */
	__u32 ledger;	    /* its block; the blocks of the sample follow */
	__u32 sample_size;  /* in packets */
	__u32 room;	    /* the flows that the filters can hold */
	__u32 most_packets; /* and their packets a second, if periods are learnt */
	__u32 unused;
	struct ces_scale scales[CES_SCALES]; /* the coarsest first */
};
ASSERT_SIZE(struct ces_timing, 192);

/* A rule that names served flows. They lie in the order in which they are tried. */
struct ces_circuit {
	struct ces_match match;
	struct ces_timing timing;
	__u32 offset, words;	  /* its part of the filter memory */
	__u32 id;		  /* of its counters, for as long as it lives */
	__u32 seat;		  /* of its port, in ces_ports and ces_budgets */
	char name[CES_NAME_SIZE]; /* empty in a free entry */
};
ASSERT_SIZE(struct ces_circuit, 328);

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
	__u16 number; /* in bp_ports */
	bool taken;
	__u8 unused;
};
ASSERT_SIZE(struct ces_port, 64);

/* The rows of the paper's Table 2 for a served flow, with the reasons for low priority apart. */
#define CES_VERDICTS(X)                                                                  \
	X(priority_packets, "Packets that kept to their schedule")                       \
	X(off_slot_packets, "Packets for which no slot was reserved")                    \
	X(too_soon_packets, "Packets too far ahead of their schedule")                   \
	X(oversize_packets, "Packets above the declared size")                           \
	X(learning_packets, "Packets of flows whose period is not known")                \
	X(refused_packets, "Packets of flows that found no place in the budget")         \
	X(over_budget_packets, "Packets on time while served flows exceeded the budget") \
	X(crowded_packets, "Packets of flows beyond those that the circuit has room for")

enum ces_verdict {
	CES_PRIORITY,
	CES_OFF_SLOT,
	CES_TOO_SOON,
	CES_OVERSIZE,
	CES_LEARNING,
	CES_REFUSED,
	CES_OVER_BUDGET,
	CES_CROWDED,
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

/* A packet of a served flow, while it is judged. */
struct ces_packet {
	__u64 key;   /* from ces_flow_hash() */
	__u64 now;   /* in ns, from CES_CLOCK_START on */
	__u64 limit; /* the port's budget in bytes a second, or 0 */
	__u32 length, payload;

	/* What the judging adds. */
	__u32 period_ns;
	__u8 verdict;
	__u8 pace;     /* the class of its learnt period */
	bool expected; /* by a tentative reservation */
	bool lost_reservation;
};
