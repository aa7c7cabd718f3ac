// SPDX-License-Identifier: GPL-2.0-or-later
/* The querier of one IP version in one VLAN: the elections, and when to ask what. */
#pragma once

#include <glib.h>

#include "include/mcast/rights.h"
#include "include/mcast/snoop.h"
#include "loader/snoop/interest.h"

struct snoop_port {
	struct port_set out_of_reach;		 /* the other slots to which its frames do not go */
	const struct mcast_prefixes *allow_join; /* NULL for all */
	__be32 bridge_address;			 /* or 0 */
	uint16_t bridge_vlan;			 /* in which that address is at home */
	uint32_t limit;				 /* 0 leaves it to the settings */
	bool fast_leave, router;
	bool never_router; /* it gets only what it joins, whoever queries there */
};

/* What all queriers of a switch go by. */
struct snoop_switch {
	struct snoop_settings settings;
	struct snoop_port ports[SLOT_COUNT];
	uint32_t identity; /* sets this switch apart from others of its kind */
};

/* A querier that beat us. It serves the ports that its own reaches, such as those of one bridge. */
struct rival {
	union ip_address address;
	uint64_t until, membership_timeout;
	unsigned int slot, version;
};

/* A general query that wants quick answers, for ports that we know nothing of. */
struct greeting {
	struct port_set slots;
	uint64_t due;
	unsigned int left;
};

struct querier {
	const struct snoop_switch *sw;
	enum family family;
	uint16_t vlan;
	uint64_t next_query;
	GArray *greetings;	    /* of struct greeting */
	GArray *rivals;		    /* of struct rival */
	union ip_address announced; /* the rival that the log last named, or zeros */
};

/* It begins by greeting every port. */
void querier_init(struct querier *querier, const struct snoop_switch *sw, enum family family,
		  uint16_t vlan, uint64_t now);
void querier_clear(struct querier *querier);

void querier_greet(struct querier *querier, struct port_set slots, uint64_t now);
/* The rivals behind these ports are gone. */
void querier_forget(struct querier *querier, struct port_set slots);

/*
 * Takes a general query, and returns how long its sender counts as present. An `incumbent` was
 * there before us, and wins whatever its address.
 */
uint64_t querier_hear(struct querier *querier, const struct message *query, unsigned int slot,
		      bool incumbent, uint64_t now);

/* The rival that serves a port, or NULL. */
const struct rival *querier_rival_on(const struct querier *querier, unsigned int slot);
uint64_t querier_membership_timeout(const struct querier *querier, unsigned int slot);
/* The same where there is no rival, and the longest on any port. */
uint64_t own_membership_timeout(const struct snoop_settings *settings);
uint64_t querier_longest_timeout(const struct querier *querier);

/* The time from which querier_poll() has something to do. */
uint64_t querier_due(const struct querier *querier);
/* The slots that are due a general query, if any, and the time that they get to answer. */
struct port_set querier_poll(struct querier *querier, uint64_t now, uint64_t *response);
/* A general query as that port is to get it. */
struct query querier_query(const struct querier *querier, unsigned int slot, uint64_t response);
