// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/qdisc.h"

#include <string.h>

#include "include/core/base.h"
#include "loader/base/log.h"
#include "loader/kernel/netlink.h"

#define DUMP_ATTEMPTS 20
#define NS_PER_TICK 64
#define HTB_QUANTUM 1514
#define FQ_PRIOMAP 16 /* TCA_FQ_PRIOMAP, of Linux 6.7 */

struct reading {
	uint32_t ifindex;
	GArray *found;
};

static struct tcmsg *begin(struct netlink_request *request, uint16_t type, uint16_t flags,
			   uint32_t ifindex, uint32_t parent)
{
	struct tcmsg *header = netlink_begin(request, type, flags, sizeof(*header));

	header->tcm_ifindex = ifindex;
	header->tcm_parent = parent;
	return header;
}

static const void *payload(const struct nlattr *attribute, size_t size)
{
	return attribute && mnl_attr_get_payload_len(attribute) >= size
		       ? mnl_attr_get_payload(attribute)
		       : NULL;
}

static void read_priomap(struct qdisc *qdisc, const struct nlattr *attribute)
{
	const struct tc_prio_qopt *options = payload(attribute, sizeof(*options));

	if (!options)
		return;
	qdisc->has_priomap = true;
	qdisc->bands = options->bands;
	memcpy(qdisc->priomap, options->priomap, sizeof(qdisc->priomap));
}

static void read_traffic_classes(struct qdisc *qdisc, const struct nlattr *attribute)
{
	const struct tc_mqprio_qopt *options = payload(attribute, sizeof(*options));

	if (!options)
		return;
	qdisc->has_priomap = true;
	qdisc->bands = options->num_tc;
	memcpy(qdisc->priomap, options->prio_tc_map, sizeof(qdisc->priomap));
}

static void read_ets(struct qdisc *qdisc, const struct nlattr *options)
{
	const struct nlattr *map = netlink_nested(options, TCA_ETS_PRIOMAP), *band;
	size_t count = 0;

	qdisc->bands = netlink_number(netlink_nested(options, TCA_ETS_NBANDS), 0);
	qdisc->has_priomap = map;
	if (!map)
		return;
	mnl_attr_for_each_nested(band, map)
		if (count < sizeof(qdisc->priomap))
			qdisc->priomap[count++] = netlink_number(band, 0);
}

static void read_cake(struct qdisc *qdisc, const struct nlattr *options)
{
	static const uint8_t tins[] = {
		[CAKE_DIFFSERV_DIFFSERV3] = 3,	[CAKE_DIFFSERV_DIFFSERV4] = 4,
		[CAKE_DIFFSERV_DIFFSERV8] = 8,	[CAKE_DIFFSERV_BESTEFFORT] = 1,
		[CAKE_DIFFSERV_PRECEDENCE] = 8,
	};
	uint32_t mode = netlink_number(netlink_nested(options, TCA_CAKE_DIFFSERV_MODE), 0);

	qdisc->bands = mode < ARRAY_SIZE(tins) ? tins[mode] : 1;
	qdisc->mark_mask = netlink_number(netlink_nested(options, TCA_CAKE_FWMARK), 0);
}

static void read_options(struct qdisc *qdisc, const struct nlattr *options)
{
	const char *kind = qdisc->kind;

	if (!strcmp(kind, "prio") || !strcmp(kind, "pfifo_fast")) {
		read_priomap(qdisc, options);
	} else if (!strcmp(kind, "fq")) {
		read_priomap(qdisc, netlink_nested(options, FQ_PRIOMAP));
	} else if (!strcmp(kind, "mqprio")) {
		read_traffic_classes(qdisc, options);
	} else if (!strcmp(kind, "taprio")) {
		read_traffic_classes(qdisc, netlink_nested(options, TCA_TAPRIO_ATTR_PRIOMAP));
	} else if (!strcmp(kind, "ets")) {
		read_ets(qdisc, options);
	} else if (!strcmp(kind, "cake")) {
		read_cake(qdisc, options);
	} else if (!strcmp(kind, "htb")) {
		const struct tc_htb_glob *htb =
			payload(netlink_nested(options, TCA_HTB_INIT), sizeof(*htb));

		qdisc->default_class = htb ? TC_H_MAKE(qdisc->handle, htb->defcls) : 0;
	} else if (!strcmp(kind, "hfsc")) {
		const struct tc_hfsc_qopt *hfsc = payload(options, sizeof(*hfsc));

		qdisc->default_class = hfsc ? TC_H_MAKE(qdisc->handle, hfsc->defcls) : 0;
	}
}

static int take_qdisc(const struct nlmsghdr *message, void *context)
{
	const struct reading *reading = context;
	const struct tcmsg *header = mnl_nlmsg_get_payload(message);
	struct qdisc qdisc = { .handle = header->tcm_handle, .parent = header->tcm_parent };

	if ((uint32_t)header->tcm_ifindex != reading->ifindex || qdisc.parent == TC_H_INGRESS)
		return MNL_CB_OK;
	g_strlcpy(qdisc.kind, netlink_text(netlink_attribute(message, sizeof(*header), TCA_KIND)),
		  sizeof(qdisc.kind));
	read_options(&qdisc, netlink_attribute(message, sizeof(*header), TCA_OPTIONS));
	g_array_append_val(reading->found, qdisc);
	return MNL_CB_OK;
}

static int take_class(const struct nlmsghdr *message, void *context)
{
	const struct reading *reading = context;
	const struct tcmsg *header = mnl_nlmsg_get_payload(message);
	struct qdisc_class class = { header->tcm_handle, header->tcm_parent };

	g_array_append_val(reading->found, class);
	return MNL_CB_OK;
}

static int take_filter(const struct nlmsghdr *message UNUSED, void *qdisc)
{
	((struct qdisc *)qdisc)->has_filters = true;
	return MNL_CB_OK;
}

/* The kernel gives up on a dump when interfaces come or go in the middle of it. */
static int dump(uint16_t type, mnl_cb_t take, struct reading reading)
{
	struct netlink_request request;

	begin(&request, type, NLM_F_DUMP, reading.ifindex, 0);
	for (int attempt = 0; attempt < DUMP_ATTEMPTS; attempt++) {
		g_array_set_size(reading.found, 0);
		if (!netlink_send(&request, take, &reading))
			return 0;
		if (errno != EINTR)
			break;
	}
	return fail("cannot list the qdiscs: %s", netlink_complaint());
}

struct qdisc_tree *qdisc_tree_new(void)
{
	struct qdisc_tree *tree = g_new(struct qdisc_tree, 1);

	tree->qdiscs = g_array_new(FALSE, FALSE, sizeof(struct qdisc));
	tree->classes = g_array_new(FALSE, FALSE, sizeof(struct qdisc_class));
	return tree;
}

void qdisc_tree_free(struct qdisc_tree *tree)
{
	g_array_unref(tree->qdiscs);
	g_array_unref(tree->classes);
	g_free(tree);
}

struct qdisc_tree *qdisc_tree_read(uint32_t ifindex)
{
	g_autoptr(QdiscTree) tree = qdisc_tree_new();
	struct netlink_request request;

	if (dump(RTM_GETQDISC, take_qdisc, (struct reading){ ifindex, tree->qdiscs }) < 0 ||
	    dump(RTM_GETTCLASS, take_class, (struct reading){ ifindex, tree->classes }) < 0)
		return NULL;
	for (guint i = 0; i < tree->qdiscs->len; i++) {
		struct qdisc *qdisc = &g_array_index(tree->qdiscs, struct qdisc, i);

		begin(&request, RTM_GETTFILTER, NLM_F_DUMP, ifindex, qdisc->handle);
		if (qdisc->handle)
			netlink_send(&request, take_filter, qdisc);
	}
	return g_steal_pointer(&tree);
}

const struct qdisc *qdisc_under(const struct qdisc_tree *tree, uint32_t parent)
{
	for (guint i = 0; i < tree->qdiscs->len; i++)
		if (g_array_index(tree->qdiscs, struct qdisc, i).parent == parent)
			return &g_array_index(tree->qdiscs, struct qdisc, i);
	return NULL;
}

int qdisc_add_htb_root(uint32_t ifindex, uint32_t handle, uint32_t default_class)
{
	struct tc_htb_glob options = { .version = TC_HTB_PROTOVER,
				       .rate2quantum = 1,
				       .defcls = TC_H_MIN(default_class) };
	struct netlink_request request;

	begin(&request, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, ifindex, TC_H_ROOT)->tcm_handle =
		handle;
	mnl_attr_put_strz(request.message, TCA_KIND, "htb");

	struct nlattr *nest = mnl_attr_nest_start(request.message, TCA_OPTIONS);

	mnl_attr_put(request.message, TCA_HTB_INIT, sizeof(options), &options);
	mnl_attr_nest_end(request.message, nest);
	return netlink_send(&request, NULL, NULL);
}

/* Naming the link layer spares the rate table that older kernels wanted. */
static struct tc_ratespec rate_spec(uint64_t rate)
{
	return (struct tc_ratespec){ .rate = MIN(rate, UINT32_MAX),
				     .linklayer = TC_LINKLAYER_ETHERNET };
}

static uint32_t ticks_for(uint32_t bytes, uint64_t rate)
{
	return MIN(bytes * NS_PER_S / rate / NS_PER_TICK, UINT32_MAX);
}

int qdisc_set_htb_class(uint32_t ifindex, const struct htb_class *class)
{
	struct tc_htb_opt options = {
		.rate = rate_spec(class->rate),
		.ceil = rate_spec(class->ceiling),
		.buffer = ticks_for(class->burst, class->rate),
		.cbuffer = ticks_for(class->burst, class->ceiling),
		.quantum = HTB_QUANTUM,
		.prio = class->priority,
	};
	struct netlink_request request;

	begin(&request, RTM_NEWTCLASS, NLM_F_CREATE, ifindex, class->parent)->tcm_handle =
		class->handle;
	mnl_attr_put_strz(request.message, TCA_KIND, "htb");

	struct nlattr *nest = mnl_attr_nest_start(request.message, TCA_OPTIONS);

	mnl_attr_put(request.message, TCA_HTB_PARMS, sizeof(options), &options);
	mnl_attr_put_u64(request.message, TCA_HTB_RATE64, class->rate);
	mnl_attr_put_u64(request.message, TCA_HTB_CEIL64, class->ceiling);
	mnl_attr_nest_end(request.message, nest);
	return netlink_send(&request, NULL, NULL);
}

int qdisc_set_leaf(uint32_t ifindex, uint32_t parent, const char *kind, uint32_t limit)
{
	struct tc_fifo_qopt options = { limit };
	struct netlink_request request;

	begin(&request, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, ifindex, parent);
	mnl_attr_put_strz(request.message, TCA_KIND, kind);
	if (limit)
		mnl_attr_put(request.message, TCA_OPTIONS, sizeof(options), &options);
	return netlink_send(&request, NULL, NULL);
}

int qdisc_set_splitter(uint32_t ifindex, uint32_t parent, uint32_t handle, uint32_t longest)
{
	/* At this rate the longest packet takes less than the nanosecond that tbf counts in. */
	uint64_t rate = 2 * NS_PER_S * longest;
	struct tc_tbf_qopt options = { .rate = rate_spec(rate) };
	struct netlink_request request;

	begin(&request, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, ifindex, parent)->tcm_handle =
		handle;
	mnl_attr_put_strz(request.message, TCA_KIND, "tbf");

	struct nlattr *nest = mnl_attr_nest_start(request.message, TCA_OPTIONS);

	mnl_attr_put(request.message, TCA_TBF_PARMS, sizeof(options), &options);
	mnl_attr_put_u64(request.message, TCA_TBF_RATE64, rate);
	mnl_attr_put_u32(request.message, TCA_TBF_BURST, longest);
	mnl_attr_nest_end(request.message, nest);
	return netlink_send(&request, NULL, NULL);
}

int qdisc_delete_root(uint32_t ifindex, uint32_t handle)
{
	struct netlink_request request;

	begin(&request, RTM_DELQDISC, 0, ifindex, TC_H_ROOT)->tcm_handle = handle;
	return netlink_send(&request, NULL, NULL);
}
