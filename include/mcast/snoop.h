// SPDX-License-Identifier: GPL-2.0-or-later
/* What the data path and the daemon share for IGMP and MLD snooping. */
#pragma once

#include <stdint.h>

#include "include/core/address.h"
#include "include/core/port.h"

/* Times are in nanoseconds. loader/mcast/switch/snoop_settings.c explains each field. */
struct snoop_settings {
	uint64_t query_interval;
	uint64_t query_response;
	uint64_t last_member_interval;
	uint64_t membership_timeout;
	uint64_t robustness;
	uint64_t igmp_version;
	uint64_t mld_version;
	uint64_t group_limit;
	uint64_t report_rate;
	uint64_t report_burst;
	__be32 querier_address;
	bool enabled;
	bool querier;
	bool fast_leave;
	bool learn_routers;
	bool retune;
	bool ignore_bridge_address;
	__u8 unused[6];
};
ASSERT_SIZE(struct snoop_settings, 96);

/* Answers must be in well before the next query, so a short interval shortens this too. */
INLINE __u64 snoop_query_response(const struct snoop_settings *settings)
{
	__u64 half = settings->query_interval / 2;

	return settings->query_response < half ? settings->query_response : half;
}

enum igmp_type {
	IGMP_QUERY = 0x11,
	IGMP_V1_REPORT = 0x12,
	IGMP_V2_REPORT = 0x16,
	IGMP_V2_LEAVE = 0x17,
	IGMP_V3_REPORT = 0x22,
	IGMP_ROUTER_ADVERTISEMENT = 0x30,
};

enum mld_type {
	MLD_QUERY = 130,
	MLD_V1_REPORT = 131,
	MLD_V1_DONE = 132,
	MLD_V2_REPORT = 143,
	MLD_ROUTER_ADVERTISEMENT = 151,
};

/* The first byte of PIM: version 2, type 0. */
#define PIM_HELLO 0x20

#define SNOOP_RING_BYTES (8 << 20)
#define SNOOP_FRAME_MAX 16384
#define SNOOP_MAX_EARLY 1024

/* What the ring carries, cut off after the frame's last byte. */
struct snoop_event {
	__u32 ifindex;
	__u16 vlan;
	__u16 slot;
	__u8 frame[SNOOP_FRAME_MAX];
};
ASSERT_SIZE(struct snoop_event, 16392);

#define SNOOP_COUNTERS(X)                                                           \
	X(messages, "IGMP, MLD and PIM messages handed to the daemon")              \
	X(missed_rate_limit, "Messages not read because of the port's report rate") \
	X(missed_ring_full, "Messages not read because the daemon was behind")      \
	X(missed_too_long, "Messages not read because they are over 16 KiB")

struct snoop_counters {
	SNOOP_COUNTERS(COUNTER_FIELD)
};

/* These are the daemon's to count. */
#define LEARNING_COUNTERS(X)                                                        \
	X(bad_checksums, "Messages ignored for a bad checksum")                     \
	X(malformed, "Messages ignored because they are cut off or malformed")      \
	X(joins, "Memberships learnt")                                              \
	X(joins_refused, "Joins ignored because the port is at its limit")          \
	X(leaves, "Memberships ended by a leave, a timeout or the port going down") \
	X(queries_sent, "Queries sent")                                             \
	X(queries_failed, "Queries that the port did not take")                     \
	X(joins_forbidden, "Joins ignored because the port may not join the group")

struct learning_counters {
	LEARNING_COUNTERS(COUNTER_FIELD)
};
