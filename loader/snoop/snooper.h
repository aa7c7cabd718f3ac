// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The whole of the protocol, with no kernel and no clock: frames and the time go in, and changes
 * of membership and queries come out.
 */
#pragma once

#include "loader/mcast/switch/members.h"
#include "loader/snoop/members.h"
#include "loader/snoop/querier.h"

struct snoop_vlan {
	uint16_t id;
	uint64_t last_used;
	struct querier queriers[FAMILY_COUNT];
};

struct outgoing_query {
	struct query query; /* its sources go with the array's entry */
	struct port_set slots;
	uint16_t vlan;
};

struct snooper {
	struct snoop_switch sw;
	struct learning_counters *counters; /* by slot */

	struct members members;
	GHashTable *vlans; /* of struct snoop_vlan, by ID: those in which we query */
	struct port_set held_routers;
	uint64_t router_until[SLOT_COUNT];

	/* The caller carries these out, in order, and empties them. */
	GArray *changes; /* of struct mcast_change */
	GArray *queries; /* of struct outgoing_query */
};

/* A snooper points into itself, so it must stay where it is. */
void snooper_init(struct snooper *snooper, const struct snoop_settings *settings,
		  struct learning_counters *counters, uint64_t seed, uint32_t identity);
void snooper_clear(struct snooper *snooper);

/* Returns how many records the frame held, as a measure of the work done. */
unsigned int snooper_hear(struct snooper *snooper, unsigned int slot, uint16_t vlan,
			  const uint8_t *frame, size_t length, uint64_t now);

/*
 * Runs a bounded number of the timers that are due. Every frame up to `heard_until` has been heard,
 * and members are judged by that time: an answer may be waiting behind it.
 */
void snooper_advance(struct snooper *snooper, uint64_t now, uint64_t heard_until);
/* When snooper_advance() or snooper_routers() next has news. */
uint64_t snooper_due(const struct snooper *snooper, uint64_t now);

struct port_set snooper_routers(const struct snooper *snooper, uint64_t now);
struct port_set snooper_full_ports(const struct snooper *snooper);

/* Queries in this VLAN from now on, until it has long been out of use. */
struct snoop_vlan *snooper_use_vlan(struct snooper *snooper, uint16_t id, uint64_t now);
/* Asks these ports for their groups, in every VLAN. */
void snooper_greet(struct snooper *snooper, struct port_set slots, uint64_t now);
/* Ends what was learnt on these ports. */
void snooper_forget(struct snooper *snooper, struct port_set slots);
/* Ends the memberships that a port's rights no longer allow. */
void snooper_apply_rights(struct snooper *snooper, unsigned int slot);

/* These take over what was learnt before this daemon came, as if it had just been heard. */
void snooper_adopt_member(struct snooper *snooper, const struct mcast_change *join, uint64_t now);
void snooper_adopt_routers(struct snooper *snooper, struct port_set slots, uint64_t now);
void snooper_adopt_querier(struct snooper *snooper, unsigned int slot,
			   const union ip_address *address, uint64_t now);

static inline uint64_t snooper_limit(const struct snooper *snooper, unsigned int slot)
{
	return snooper->sw.ports[slot].limit ?: snooper->sw.settings.group_limit;
}

/* Link-local groups are flooded, and interface-local ones never reach a wire. */
static inline bool group_needs_join(const union ip_address *group)
{
	return !address_is_link_local_group(group) &&
	       (address_is_ipv4(group) || (group->bytes[1] & 0xf) > 1);
}
