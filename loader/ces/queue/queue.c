// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/queue/queue.h"

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/ces/queue/steering.h"
#include "loader/kernel/netlink.h"

#define HANDLE 0xce50000 /* ce5: */
#define LINK_CLASS TC_H_MAKE(HANDLE, 1)
#define PRIORITY_CLASS TC_H_MAKE(HANDLE, 0x10)
#define ORDINARY_CLASS TC_H_MAKE(HANDLE, 0x20)

#define FRAME_HEADERS 22
#define BURST_MS 1
#define ORDINARY_QUEUE_MS 50
#define MIN_ORDINARY_QUEUE 32
#define MAX_QUEUE 10000
#define MIN_PRIORITY_QUEUE 1000
/* Ordinary traffic is sure of only this part of the link, and borrows the rest. */
#define ORDINARY_FRACTION 100

static bool is_ours(const struct qdisc *root)
{
	return root && root->handle == HANDLE && !strcmp(root->kind, "htb");
}

/* The kernel's defaults have no handle, and come back by themselves when ours is deleted. */
static const struct qdisc *users_qdisc(const struct qdisc_tree *tree)
{
	if (is_ours(qdisc_under(tree, TC_H_ROOT)))
		return NULL;
	for (guint i = 0; i < tree->qdiscs->len; i++)
		if (g_array_index(tree->qdiscs, struct qdisc, i).handle)
			return &g_array_index(tree->qdiscs, struct qdisc, i);
	return NULL;
}

int ces_queue_check_free(const struct link *link)
{
	g_autoptr(QdiscTree) tree = qdisc_tree_read(link->ifindex);
	const struct qdisc *qdisc = tree ? users_qdisc(tree) : NULL;

	if (qdisc)
		return fail("%s has a qdisc of its own (%s %x:), which a rate would replace; leave "
			    "out the rate to use it, or remove it with 'tc qdisc del dev %s root'",
			    link->name, qdisc->kind, qdisc->handle >> 16, link->name);
	return tree ? 0 : FAILED;
}

/* The priority class may have the whole link and so never waits: the budget is what bounds it. */
static int set_classes(const struct port *port, uint64_t rate)
{
	uint32_t frame = port->mtu + FRAME_HEADERS, burst = 2 * frame + rate * BURST_MS / 1000;
	uint32_t queue = MIN(rate * ORDINARY_QUEUE_MS / 1000 / frame, MAX_QUEUE);
	const struct htb_class classes[] = {
		{ LINK_CLASS, HANDLE, rate, rate, burst, 0 },
		{ PRIORITY_CLASS, LINK_CLASS, rate, rate, burst, 0 },
		{ ORDINARY_CLASS, LINK_CLASS, rate / ORDINARY_FRACTION, rate, burst, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(classes); i++)
		TRY(qdisc_set_htb_class(port->ifindex, &classes[i]));
	TRY(qdisc_set_leaf(port->ifindex, PRIORITY_CLASS, "pfifo", MAX(queue, MIN_PRIORITY_QUEUE)));
	if (!qdisc_set_leaf(port->ifindex, ORDINARY_CLASS, "fq_codel", 0))
		return 0;
	return qdisc_set_leaf(port->ifindex, ORDINARY_CLASS, "pfifo",
			      MAX(queue, MIN_ORDINARY_QUEUE));
}

static int shape(const struct port *port, struct ces_port *state, bool has_root)
{
	if (has_root && state->shaped_rate == state->setup.rate && state->shaped_mtu == port->mtu)
		return 0;

	/* Noted first, so that whoever comes after a crash removes it. */
	state->shaped_ifindex = port->ifindex;
	state->shaped_rate = 0;
	if ((!has_root && qdisc_add_htb_root(port->ifindex, HANDLE, ORDINARY_CLASS)) ||
	    set_classes(port, state->setup.rate / 8))
		return errno == ENODEV ? 0
				       : fail("cannot set up an htb qdisc on %s: %s", port->name,
					      netlink_complaint());
	state->shaped_rate = state->setup.rate;
	state->shaped_mtu = port->mtu;
	return 0;
}

static int unshape(struct ces_port *state)
{
	g_autoptr(QdiscTree) tree = qdisc_tree_read(state->shaped_ifindex);

	if (!tree)
		return FAILED;
	if (is_ours(qdisc_under(tree, TC_H_ROOT)) &&
	    qdisc_delete_root(state->shaped_ifindex, HANDLE) && errno != ENODEV)
		return fail("cannot remove our qdisc from interface %u: %s", state->shaped_ifindex,
			    netlink_complaint());
	state->shaped_ifindex = 0;
	state->shaped_rate = 0;
	return 0;
}

static int follow_port(const struct port *port, struct ces_port *state)
{
	g_autoptr(QdiscTree) tree = qdisc_tree_read(port->ifindex);

	if (!tree)
		return FAILED;
	if (state->setup.rate && !users_qdisc(tree)) {
		state->priority = PRIORITY_CLASS;
		return shape(port, state, is_ours(qdisc_under(tree, TC_H_ROOT)));
	}
	if (state->setup.rate)
		log_warning("%s has a qdisc of its own, so ces does not shape it", port->name);
	state->priority = ces_steering_priority(tree, &state->setup);
	return 0;
}

int ces_queue_follow(struct instance *instance, const GArray *links UNUSED)
{
	struct ces_port *states = pins_array(&instance->pins, "ces_ports");

	if (!states)
		return FAILED;
	for (int number = 0; number < CES_PORTS; number++) {
		const struct port *port = &instance->ports[number];
		struct ces_port *state = &states[number];
		bool present = port_runs(port, ENGINE_CES) && port->ifindex;

		if (state->shaped_ifindex &&
		    (!present || !state->setup.rate || state->shaped_ifindex != port->ifindex))
			TRY(unshape(state));
		if (present)
			TRY(follow_port(port, state));
	}
	return 0;
}

int ces_queue_release(struct instance *instance)
{
	return pins_have(&instance->pins, "ces_ports") ? ces_queue_follow(instance, NULL) : 0;
}

int ces_queue_describe(struct instance *instance, const struct port *port, bool warn,
		       json_t *object)
{
	const struct ces_port *states = pins_array(&instance->pins, "ces_ports");
	g_autoptr(QdiscTree) tree = states ? qdisc_tree_read(port->ifindex) : NULL;

	if (!tree)
		return FAILED;

	const struct qdisc *root = qdisc_under(tree, TC_H_ROOT);
	struct ces_setup in_force = states[port->number].setup;

	/* The qdisc may have changed since the priority was chosen. */
	in_force.priority = states[port->number].priority;

	const struct qdisc *obstacle = ces_steering_obstacle(tree, &in_force);

	if (obstacle && warn)
		log_warning("the qdisc of %s (%s) would ignore the priority; %s", port->name,
			    obstacle->kind, ces_steering_remedy(obstacle));
	return json_object_update_new(object,
				      json_pack("{ss? sb}", "qdisc", root ? root->kind : NULL,
						"priority_acts", root && !obstacle));
}
