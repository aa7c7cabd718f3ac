// SPDX-License-Identifier: GPL-2.0-or-later
/* What the data path and the daemon share for IGMP and MLD snooping. */
#pragma once

#include <stdint.h>

#include "include/address.h"
#include "include/port.h"

/* Times are in nanoseconds. loader/snoop/settings.c explains each field. */
struct snoop_settings {
	uint64_t query_interval;
	uint64_t query_response;
	uint64_t last_member_interval;
	uint64_t membership_timeout;
	uint64_t robustness;
	uint64_t igmp_version;
	uint64_t mld_version;
	uint64_t report_rate;
	uint64_t report_burst;
	__be32 querier_address;
	bool enabled;
	bool querier;
	bool fast_leave;
	bool retune;
};
ASSERT_SIZE(struct snoop_settings, 80);

/* Answers must be in well before the next query, so a short interval shortens this too. */
INLINE __u64 snoop_query_response(const struct snoop_settings *settings)
{
	__u64 half = settings->query_interval / 2;

	return settings->query_response < half ? settings->query_response : half;
}
