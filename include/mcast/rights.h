// SPDX-License-Identifier: GPL-2.0-or-later
/* Which groups a port may get, and send to. Nothing here is approximate. */
#pragma once

#include "include/core/address.h"
#include "include/core/counters.h"
#include "include/core/port_set.h"

#define MCAST_MAX_ALLOWED 64

/* All zeros allow every group. Sorted, and zero past `count`, so that equal lists compare equal. */
struct mcast_prefixes {
	bool limited;
	__u8 count;
	struct mcast_allowed {
		__u8 address[16];
		__u8 length; /* of all 128 bits */
	} allowed[MCAST_MAX_ALLOWED];
};

struct mcast_rights {
	struct mcast_prefixes join, send;
};
ASSERT_SIZE(struct mcast_rights, 2180);

/* Derived for the data path: the ports that lack each right, for the groups of one prefix. */
struct mcast_denials {
	struct port_set join, send;
};

/* Each port's two lists, and the prefix of length 0. */
#define MCAST_MAX_DENIALS (2 * MCAST_MAX_ALLOWED * SLOT_COUNT + 1)

#define RIGHTS_COUNTERS(X)                                                            \
	X(sends_forbidden, "Frames from the port to a group that it may not send to") \
	X(deliveries_forbidden, "Frames kept from the port, of a group that it may not join")

struct rights_counters {
	RIGHTS_COUNTERS(COUNTER_FIELD)
};
