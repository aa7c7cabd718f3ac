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
#define SPLITTER_HANDLE 0xce60000

#define FRAME_HEADERS 22
#define BURST_MS 1
#define ORDINARY_QUEUE_MS 50
#define MIN_ORDINARY_QUEUE 32
#define MAX_QUEUE 10000
/* The priority queue holds half a second of small packets: all bursts that the budget allows. */
#define MIN_PRIORITY_QUEUE 1000
#define MAX_PRIORITY_QUEUE 100000
#define SMALL_PACKET 200
/* A GSO packet is split if it would hold the link for longer than this. */
#define LONGEST_PACKET_US 250
#define LARGEST_GSO_PACKET (512 << 10)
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

static int set_ordinary_queue(const struct port *port, uint64_t rate)
{
	uint32_t frame = port->mtu + FRAME_HEADERS, leaf = TC_H_MAKE(SPLITTER_HANDLE, 1);
	uint32_t queue = MIN(rate * ORDINARY_QUEUE_MS / 1000 / frame, MAX_QUEUE);
	uint32_t longest =
		CLAMP(rate * LONGEST_PACKET_US / G_USEC_PER_SEC, frame, LARGEST_GSO_PACKET);

	TRY(qdisc_set_splitter(port->ifindex, ORDINARY_CLASS, SPLITTER_HANDLE, longest));
	if (!qdisc_set_leaf(port->ifindex, leaf, "fq_codel", 0))
		return 0;
	return qdisc_set_leaf(port->ifindex, leaf, "pfifo", MAX(queue, MIN_ORDINARY_QUEUE));
}

/* The priority class may have the whole link and so never waits: the budget is what bounds it. */
static int set_classes(const struct port *port, uint64_t rate)
{
	uint32_t burst = 2 * (port->mtu + FRAME_HEADERS) + rate * BURST_MS / 1000;
	const struct htb_class classes[] = {
		{ LINK_CLASS, HANDLE, rate, rate, burst, 0 },
		{ PRIORITY_CLASS, LINK_CLASS, rate, rate, burst, 0 },
		{ ORDINARY_CLASS, LINK_CLASS, rate / ORDINARY_FRACTION, rate, burst, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(classes); i++)
		TRY(qdisc_set_htb_class(port->ifindex, &classes[i]));
	TRY(qdisc_set_leaf(port->ifindex, PRIORITY_CLASS, "pfifo",
			   CLAMP(rate / 2 / SMALL_PACKET, MIN_PRIORITY_QUEUE, MAX_PRIORITY_QUEUE)));
	return set_ordinary_queue(port, rate);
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
	for (struct ces_port *state = states; state < states + CES_MAX_PORTS; state++) {
		const struct port *port = &instance->ports[state->number];
		bool attached = state->taken && port_runs(port, ENGINE_CES);
		bool present = attached && port->ifindex;

		if (state->shaped_ifindex &&
		    (!present || !state->setup.rate || state->shaped_ifindex != port->ifindex))
			TRY(unshape(state));
		if (present)
			TRY(follow_port(port, state));
		state->taken = attached;
	}
	return 0;
}

int ces_queue_release(struct instance *instance)
{
	return pins_have(&instance->pins, "ces_ports") ? ces_queue_follow(instance, NULL) : 0;
}

/* As it is now. The port has the one of the last commit. */
static uint32_t mtu_of(const struct port *port)
{
	g_autoptr(GArray) links = links_read();
	const struct link *link = links ? links_by_name(links, port->name) : NULL;

	return link ? link->mtu : port->mtu;
}

int ces_queue_describe(const struct port *port, const struct ces_port *state, bool warn,
		       json_t *object)
{
	g_autoptr(QdiscTree) tree = qdisc_tree_read(port->ifindex);

	if (!tree)
		return FAILED;

	const struct qdisc *root = qdisc_under(tree, TC_H_ROOT);
	struct ces_setup in_force = state->setup;

	/* The qdisc may have changed since the priority was chosen. */
	in_force.priority = state->priority;

	const struct qdisc *obstacle = ces_steering_obstacle(tree, &in_force);

	if (state->shaped_ifindex && mtu_of(port) > state->shaped_mtu)
		log_warning("the MTU of %s has grown, and its qdisc may drop the longer frames; "
			    "run 'bloomplane reload'",
			    port->name);
	if (obstacle && warn)
		log_warning("the qdisc of %s (%s) would ignore the priority; %s", port->name,
			    obstacle->kind, ces_steering_remedy(obstacle));
	return json_object_update_new(object,
				      json_pack("{ss? sb}", "qdisc", root ? root->kind : NULL,
						"priority_acts", root && !obstacle));
}
