// SPDX-License-Identifier: GPL-2.0-or-later
/* The rights of a running switch's ports. */
#pragma once

#include "loader/frame/metrics/source.h"
#include "loader/mcast/rights/prefixes.h"

int mcast_rights_get(struct instance *instance, unsigned int slot, struct mcast_rights *rights);
/* They take effect at mcast_commit(). */
int mcast_rights_set(struct instance *instance, unsigned int slot,
		     const struct mcast_rights *rights);
/* For a slot that goes to another port: no limits, and no counts. */
int mcast_rights_reset(struct instance *instance, unsigned int slot);

/* Hands the data path the rights of these slots, and forgets those of the others. */
int mcast_rights_publish(struct instance *instance, struct port_set slots, bool *in_use);

/* The ports to which the data path gives nothing of this group. */
int mcast_rights_denied(struct instance *instance, const union ip_address *group,
			struct port_set *denied);

/* A copy of every port's rights. */
typedef struct rights_table {
	struct mcast_rights *by_slot[SLOT_COUNT]; /* NULL for a port with no limit */
} RightsTable;

/* NULL after saying why not. */
RightsTable *rights_table_read(struct instance *instance);
void rights_table_free(RightsTable *table);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(RightsTable, rights_table_free)

/* The slot may be the host's, which has every right. */
bool rights_table_lets_join(const RightsTable *table, unsigned int slot,
			    const union ip_address *group);
/* The same for a static join: says why not. */
int rights_table_require_join(const RightsTable *table, struct instance *instance,
			      unsigned int slot, const union ip_address *group);

/* Sets allow_join, allow_send and the counters in a port's object, once any port has had a limit.
 */
int mcast_rights_to_json(struct instance *instance, unsigned int slot, json_t *object);
/* The same counters for every port, as the metrics mcast_*_forbidden. */
int mcast_rights_collect(struct instance *instance, struct metrics *metrics);
