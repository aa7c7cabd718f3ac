// SPDX-License-Identifier: GPL-2.0-or-later
/* The querier of one IP version in one VLAN: the election, and when to ask what. */
#pragma once

#include <glib.h>

#include "include/mcast/snoop.h"
#include "loader/snoop/query.h"

#define EVERY_SLOT UINT64_MAX
#define NEVER UINT64_MAX

/* A querier that beat us. It serves only the ports that it reaches, such as those of one bridge. */
struct rival {
	union ip_address address;
	uint64_t slots;
	uint64_t until, membership_timeout;
	unsigned int version;
};

struct querier {
	const struct snoop_settings *settings;
	enum family family;
	uint32_t identity; /* sets this switch apart from others of its kind */
	uint64_t next_query;

	/* A greeting is a general query that wants quick answers, for ports we know nothing of. */
	uint64_t newcomers, next_greeting;
	unsigned int greetings_left;

	GArray *rivals;		    /* of struct rival */
	union ip_address announced; /* the rival that the log last named, or zeros */
};

/* It begins by greeting every port. */
void querier_init(struct querier *querier, const struct snoop_settings *settings,
		  enum family family, uint32_t identity, uint64_t now);
void querier_clear(struct querier *querier);

void querier_greet(struct querier *querier, uint64_t slots, uint64_t now);
/* Takes a general query that reaches `slots`, and returns how long its sender counts as present. */
uint64_t querier_hear(struct querier *querier, const struct message *query, uint64_t slots,
		      uint64_t now);

/* The slots that are left to a rival. */
uint64_t querier_yielded(const struct querier *querier);
/* The longest on any of these slots. */
uint64_t querier_membership_timeout(const struct querier *querier, uint64_t slots);
/* The same where there is no rival. */
uint64_t own_membership_timeout(const struct snoop_settings *settings);

/* The time from which querier_poll() has something to do. */
uint64_t querier_due(const struct querier *querier);
/* The slots that are due a general query, which it fills in; or none. */
uint64_t querier_poll(struct querier *querier, uint64_t now, struct query *query);
struct query querier_last_member_query(const struct querier *querier, const union ip_address *group,
				       unsigned int slot);
