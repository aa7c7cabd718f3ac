// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/daemon/liveness.h"

#include "loader/base/log.h"
#include "loader/cluster/node/probe.h"

/* Counted in probes and not in time, so that a stall of this daemon condemns nobody. */
#define MISSED_UNTIL_SILENT 4
#define MISSED_UNTIL_DOWN 40
/* A node that said goodbye gets nothing at once, but is listened to while it still relays. */
#define LEAVING_TICKS 4
/* The nodes that are probed in turn at each tick, beside those that relay or are in doubt. */
#define IDLE_PROBES 64

static enum node_state judge(struct liveness *liveness, const struct cluster_tables *tables,
			     struct cluster_node *node)
{
	uint32_t number = node->number, answers = tables->peers[number].answers[LANE_DAEMON];
	bool answered = answers && answers != liveness->answers[number];

	liveness->answers[number] = answers;
	if (!nodes_have(&tables->state->view.leaving, number))
		liveness->leaving_ticks[number] = 0;
	else if (++liveness->leaving_ticks[number] >= LEAVING_TICKS)
		return NODE_LEFT;

	if (!nodes_have(&liveness->asked, number))
		return node->state;
	node->missed = answered ? 0 : node->missed + 1;
	if (answered)
		return NODE_UP;
	if (node->missed >= MISSED_UNTIL_DOWN)
		return NODE_DOWN;
	return node->state == NODE_UP && node->missed >= MISSED_UNTIL_SILENT ? NODE_SILENT
									     : node->state;
}

static void report(const struct cluster_node *node, enum node_state state)
{
	struct formatted address = format_address(&node->address);

	if (state == NODE_SILENT || state == NODE_DOWN)
		log_warning("the node %s (%s) is %s", node->record.name, address.text,
			    node_state_names[state]);
	else
		log_note("the node %s (%s) %s", node->record.name, address.text,
			 state == NODE_UP ? "is up" : "has left");
}

static bool is_due(const struct liveness *liveness, struct cluster_peer *peer,
		   const struct cluster_node *node, unsigned int place, unsigned int count)
{
	bool relaying = __atomic_exchange_n(&peer->relaying, false, __ATOMIC_RELAXED);
	bool in_doubt = node->state != NODE_DOWN && (node->missed || node->state != NODE_UP);

	return relaying || in_doubt ||
	       (place + liveness->ticks) % ((count + IDLE_PROBES - 1) / IDLE_PROBES) == 0;
}

void liveness_tick(struct liveness *liveness, const struct cluster_tables *tables,
		   struct directory *directory)
{
	struct node_set asked = {};

	liveness->ticks++;
	for (guint i = directory->nodes->len; i-- > 0;) {
		struct cluster_node *node = directory->nodes->pdata[i];
		enum node_state state =
			node->number == NO_NODE ? node->state : judge(liveness, tables, node);

		if (state != node->state) {
			report(node, state);
			directory_set_state(directory, node, state);
		}
		if (!node->listed && (node->number == NO_NODE || state == NODE_DOWN)) {
			directory_forget(directory, node);
		} else if (node->number != NO_NODE && directory->self.number != NO_NODE &&
			   is_due(liveness, &tables->peers[node->number], node, i,
				  directory->nodes->len)) {
			nodes_put(&asked, node->number, true);
			probe_send(liveness->socket, tables, node->number, LANE_DAEMON);
		}
	}
	liveness->asked = asked;
}
