// SPDX-License-Identifier: GPL-2.0-or-later
/* Each rule here follows the classify function of the qdisc in the kernel's net/sched. */
#include "loader/ces/queue/steering.h"

#include <string.h>

#define MAX_DEPTH 8

struct verdict {
	const struct qdisc_tree *tree;
	uint32_t priority, mark;
	bool sets_dscp;
};

#define IS_ONE_OF(qdisc, ...) \
	g_strv_contains((const char *const[]){ __VA_ARGS__, NULL }, (qdisc)->kind)

/* Those that hand every packet to the one qdisc under them. */
static bool is_wrapper(const struct qdisc *qdisc)
{
	return IS_ONE_OF(qdisc, "tbf", "netem", "cbs");
}

static bool has_classes(const struct qdisc *qdisc)
{
	return IS_ONE_OF(qdisc, "htb", "hfsc", "drr", "qfq");
}

/* Where a packet that the qdisc does not single out goes next, if that is a qdisc of the user's. */
static const struct qdisc *next_qdisc(const struct qdisc_tree *tree, const struct qdisc *qdisc)
{
	if (!qdisc->handle)
		return NULL;
	if (is_wrapper(qdisc))
		return qdisc_under(tree, TC_H_MAKE(qdisc->handle, 1));
	return qdisc->default_class ? qdisc_under(tree, qdisc->default_class) : NULL;
}

uint32_t ces_steering_priority(const struct qdisc_tree *tree, const struct ces_setup *setup)
{
	const struct qdisc *qdisc = qdisc_under(tree, TC_H_ROOT);

	if (setup->priority || setup->mark)
		return setup->priority;
	for (int depth = 0; qdisc && depth < MAX_DEPTH; depth++, qdisc = next_qdisc(tree, qdisc))
		if (IS_ONE_OF(qdisc, "cake") && qdisc->bands > 1)
			return TC_H_MAKE(qdisc->handle, qdisc->bands);
	return TC_PRIO_INTERACTIVE;
}

static bool is_leaf_class(const struct qdisc_tree *tree, uint32_t handle)
{
	bool exists = false;

	for (guint i = 0; i < tree->classes->len; i++) {
		const struct qdisc_class *class =
			&g_array_index(tree->classes, struct qdisc_class, i);

		if (class->parent == handle)
			return false;
		exists |= class->handle == handle;
	}
	return exists;
}

/* Tins count from 1, by rising priority. Unmarked traffic is in the second, or thereabout. */
static bool cake_heeds(const struct qdisc *cake, const struct verdict *verdict)
{
	uint32_t mask = cake->mark_mask, minor = TC_H_MIN(verdict->priority);
	uint32_t tin = mask ? (verdict->mark & mask) >> __builtin_ctz(mask) : 0;

	if (cake->bands < 2)
		return false;
	if (tin && tin <= cake->bands)
		return tin > 2;
	if (TC_H_MAJ(verdict->priority) == cake->handle && minor && minor <= cake->bands)
		return minor > 2;
	return verdict->sets_dscp;
}

static bool priomap_heeds(const struct qdisc *qdisc, uint32_t priority)
{
	uint32_t band = qdisc->priomap[priority & TC_PRIO_MAX], ordinary = qdisc->priomap[0];

	/* Which traffic class goes first is the hardware's business. */
	if (IS_ONE_OF(qdisc, "mqprio", "taprio"))
		return band != ordinary;
	if (IS_ONE_OF(qdisc, "prio", "ets") && TC_H_MAJ(priority) == qdisc->handle)
		band = TC_H_MIN(priority) - 1;
	else if (IS_ONE_OF(qdisc, "prio", "ets") && TC_H_MAJ(priority))
		band = ordinary;
	return band < ordinary;
}

static bool heeds(const struct qdisc *qdisc, const struct verdict *verdict)
{
	bool classifies = has_classes(qdisc) || IS_ONE_OF(qdisc, "prio", "ets");

	/* What a filter matches is not looked into. */
	if (classifies && qdisc->has_filters && (verdict->mark || verdict->sets_dscp))
		return true;
	if (IS_ONE_OF(qdisc, "cake"))
		return cake_heeds(qdisc, verdict);
	if (qdisc->has_priomap)
		return priomap_heeds(qdisc, verdict->priority);
	return has_classes(qdisc) && TC_H_MAJ(verdict->priority) == qdisc->handle &&
	       verdict->priority != qdisc->default_class &&
	       is_leaf_class(verdict->tree, verdict->priority);
}

static const struct qdisc *obstacle_from(const struct qdisc *qdisc, const struct verdict *verdict)
{
	const struct qdisc *first_classful = NULL;

	for (int depth = 0; !heeds(qdisc, verdict); depth++) {
		const struct qdisc *next = next_qdisc(verdict->tree, qdisc);

		if (!first_classful && has_classes(qdisc))
			first_classful = qdisc;
		if (!next || depth == MAX_DEPTH)
			return first_classful ?: qdisc;
		qdisc = next;
	}
	return NULL;
}

const struct qdisc *ces_steering_obstacle(const struct qdisc_tree *tree,
					  const struct ces_setup *setup)
{
	const struct qdisc *root = qdisc_under(tree, TC_H_ROOT);
	struct verdict verdict = { tree, ces_steering_priority(tree, setup), setup->mark,
				   setup->dscp != CES_KEEP_DSCP };

	if (!root || !IS_ONE_OF(root, "mq"))
		return root ? obstacle_from(root, &verdict) : NULL;

	/* A flow may be hashed to any transmit queue, so all must heed. */
	for (guint i = 0; i < tree->qdiscs->len; i++) {
		const struct qdisc *child = &g_array_index(tree->qdiscs, struct qdisc, i);
		bool is_child = child != root && TC_H_MAJ(child->parent) == root->handle;
		const struct qdisc *obstacle = is_child ? obstacle_from(child, &verdict) : NULL;

		if (obstacle)
			return obstacle;
	}
	return NULL;
}

const char *ces_steering_remedy(const struct qdisc *obstacle)
{
	if (has_classes(obstacle))
		return "name a leaf class with --priority, as in 1:10, or add a filter for --mark";
	if (IS_ONE_OF(obstacle, "cake"))
		return "give cake a diffserv mode, and name its top tin with --priority or use "
		       "--dscp";
	if (obstacle->has_priomap)
		return "give a --priority that it maps to an earlier band, or add a filter for "
		       "--mark";
	if (!obstacle->handle)
		return "give --rate, or set up a qdisc with priorities, such as prio";
	if (is_wrapper(obstacle))
		return "put prio or pfifo_fast under it, or remove it and give --rate";
	return "use one with priorities, such as prio, or remove it and give --rate";
}
