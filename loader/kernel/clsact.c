// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/clsact.h"

#include <bpf/libbpf.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/kernel/netlink.h"

/*
 * Our filter has this handle, at the first priority that takes a BPF filter. It must come early,
 * as a filter before it may end the search; it never ends it for packets that are not its own.
 */
#define FILTER_HANDLE 0xb100
#define LAST_PRIORITY 8

static const struct nlattr *attribute(const struct nlmsghdr *message, uint16_t type)
{
	return netlink_attribute(message, sizeof(struct tcmsg), type);
}

/* They come in the order in which they run. One with no handle only heads a priority's list. */
static int take_filter(const struct nlmsghdr *message, void *context)
{
	const struct tcmsg *header = mnl_nlmsg_get_payload(message);
	struct clsact_filters *filters = context;

	if (!header->tcm_handle || netlink_number(attribute(message, TCA_CHAIN), 0))
		return MNL_CB_OK;
	if (header->tcm_handle == FILTER_HANDLE &&
	    !strcmp(netlink_text(attribute(message, TCA_KIND)), "bpf")) {
		filters->priority = TC_H_MAJ(header->tcm_info) >> 16;
		filters->program = netlink_number(
			netlink_nested(attribute(message, TCA_OPTIONS), TCA_BPF_ID), 0);
		filters->others_first = filters->others;
	} else {
		filters->others = true;
	}
	return MNL_CB_OK;
}

static int take_qdisc_kind(const struct nlmsghdr *message, void *is_clsact)
{
	*(bool *)is_clsact = !strcmp(netlink_text(attribute(message, TCA_KIND)), "clsact");
	return MNL_CB_OK;
}

/* The older `ingress` qdisc sits in the same place, and takes its ingress for an egress too. */
static bool has_clsact(const struct port *port)
{
	struct netlink_request request;
	struct tcmsg *header = netlink_begin(&request, RTM_GETQDISC, NLM_F_ECHO, sizeof(*header));
	bool is_clsact = false;

	header->tcm_ifindex = port->ifindex;
	header->tcm_parent = TC_H_CLSACT;
	netlink_send(&request, take_qdisc_kind, &is_clsact);
	return is_clsact;
}

struct clsact_filters clsact_read(const struct port *port, enum hook hook)
{
	struct netlink_request request;
	struct tcmsg *header = netlink_begin(&request, RTM_GETTFILTER, NLM_F_DUMP, sizeof(*header));
	struct clsact_filters filters = {};

	header->tcm_ifindex = port->ifindex;
	header->tcm_parent =
		TC_H_MAKE(TC_H_CLSACT, hook == HOOK_INGRESS ? TC_H_MIN_INGRESS : TC_H_MIN_EGRESS);
	netlink_send(&request, take_filter, &filters);
	if (hook == HOOK_EGRESS && (filters.priority || filters.others) && !has_clsact(port))
		return (struct clsact_filters){};
	return filters;
}

static struct bpf_tc_hook place_of(const struct port *port, enum hook hook)
{
	LIBBPF_OPTS(bpf_tc_hook, place, .ifindex = port->ifindex,
		    .attach_point = hook == HOOK_INGRESS ? BPF_TC_INGRESS : BPF_TC_EGRESS);

	return place;
}

static int put_at(const struct bpf_tc_hook *place, uint32_t priority, int program)
{
	LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE, .priority = priority,
		    .prog_fd = program, .flags = BPF_TC_F_REPLACE);

	return bpf_tc_attach(place, &filter);
}

static int add(const struct port *port, enum hook hook, int program)
{
	struct bpf_tc_hook place = place_of(port, hook);

	if (bpf_tc_hook_create(&place) && errno != EEXIST)
		return fail_errno(
			"cannot add a clsact qdisc to %s (it takes CAP_NET_ADMIN and sch_ingress)",
			port->name);
	if (hook == HOOK_EGRESS && !has_clsact(port))
		return fail("%s has an 'ingress' qdisc, which has no egress hook; replace it with "
			    "'clsact'",
			    port->name);
	for (uint32_t priority = 1; priority <= LAST_PRIORITY; priority++)
		if (!put_at(&place, priority, program))
			return 0;
	return fail_errno(
		"cannot add a TC filter to %s (it takes cls_bpf, and a free priority from 1 to %d)",
		port->name, LAST_PRIORITY);
}

int clsact_put(const struct port *port, enum hook hook, uint32_t priority, int program)
{
	struct bpf_tc_hook place = place_of(port, hook);

	if (!priority)
		return add(port, hook, program);
	if (put_at(&place, priority, program))
		return fail_errno("cannot replace the TC filter of %s", port->name);
	return 0;
}

int clsact_remove(const struct port *port, enum hook hook, uint32_t priority)
{
	struct bpf_tc_hook place = place_of(port, hook);
	LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE, .priority = priority);

	if (bpf_tc_detach(&place, &filter) && errno != ENODEV)
		return fail_errno("cannot remove the TC filter of %s", port->name);
	return 0;
}
