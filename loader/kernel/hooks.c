// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/hooks.h"

#include <bpf/libbpf.h>
#include <linux/if_link.h>
#include <linux/pkt_sched.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netlink.h"
#include "loader/kernel/programs.h"

/*
 * Our TC filter has this handle, at the first priority that takes a BPF filter. It must come early,
 * as a filter before it may end the search; it never ends it for packets that are not its own.
 */
#define FILTER_HANDLE 0xb100
#define LAST_PRIORITY 8

static char *link_pin(const struct port *port)
{
	return g_strdup_printf("link_%u", port->number);
}

/* A link outlives its interface, and then has none. */
static uint32_t xdp_program(int link, const struct port *port)
{
	struct bpf_link_info info = {};
	uint32_t length = sizeof(info);

	if (link < 0 || bpf_obj_get_info_by_fd(link, &info, &length))
		return 0;
	return port->ifindex && info.xdp.ifindex == port->ifindex ? info.prog_id : 0;
}

static int xdp_attach(struct pins *pins, const struct port *port, const char *pin, int program)
{
	/* Only watching works anywhere, but generic XDP would forward more slowly than TC. */
	LIBBPF_OPTS(bpf_link_create_opts, options,
		    .flags = port->xdp_receives ? XDP_FLAGS_DRV_MODE : 0);
	AUTO_FD link = bpf_link_create(program, port->ifindex, BPF_XDP, &options);

	if (link >= 0)
		return pins_put(pins, pin, link);
	return fail("cannot attach XDP to %s: %s; use --mode tc", port->name, g_strerror(errno));
}

static int xdp_set(struct pins *pins, const struct port *port, int program)
{
	g_autofree char *pin = link_pin(port);
	AUTO_FD link = pins_get(pins, pin);
	uint32_t current = xdp_program(link, port);

	if (current && program != NO_PROGRAM) {
		if (current != program_id(program) && bpf_link_update(link, program, NULL))
			return fail_errno("cannot replace the XDP program of %s", port->name);
		return 0;
	}
	if (link >= 0) {
		bpf_link_detach(link);
		pins_remove(pins, pin);
	}
	return program == NO_PROGRAM ? 0 : xdp_attach(pins, port, pin, program);
}

static struct bpf_tc_hook tc_hook(const struct port *port, enum hook hook)
{
	LIBBPF_OPTS(bpf_tc_hook, result, .ifindex = port->ifindex,
		    .attach_point = hook == HOOK_INGRESS ? BPF_TC_INGRESS : BPF_TC_EGRESS);

	return result;
}

/* The priority of our filter, or 0. */
static uint32_t tc_find(const struct bpf_tc_hook *place, uint32_t *id)
{
	*id = 0;
	for (uint32_t priority = 1; priority <= LAST_PRIORITY; priority++) {
		LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE, .priority = priority);

		if (!bpf_tc_query(place, &filter)) {
			*id = filter.prog_id;
			return priority;
		}
	}
	return 0;
}

static int take_qdisc_kind(const struct nlmsghdr *message, void *is_clsact)
{
	const char *kind = netlink_text(netlink_attribute(message, sizeof(struct tcmsg), TCA_KIND));

	*(bool *)is_clsact = !strcmp(kind, "clsact");
	return MNL_CB_OK;
}

/* The older `ingress` qdisc sits in the same place, and would run an egress filter on ingress. */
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

static int tc_put(const struct bpf_tc_hook *place, uint32_t priority, int program)
{
	LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE, .priority = priority,
		    .prog_fd = program, .flags = BPF_TC_F_REPLACE);

	return bpf_tc_attach(place, &filter);
}

static int tc_attach(const struct port *port, enum hook hook, int program)
{
	struct bpf_tc_hook place = tc_hook(port, hook);

	if (bpf_tc_hook_create(&place) && errno != EEXIST)
		return fail_errno(
			"cannot add a clsact qdisc to %s (it takes CAP_NET_ADMIN and sch_ingress)",
			port->name);
	if (hook == HOOK_EGRESS && !has_clsact(port))
		return fail("%s has an 'ingress' qdisc, which has no egress hook; replace it with "
			    "'clsact'",
			    port->name);
	for (uint32_t priority = 1; priority <= LAST_PRIORITY; priority++)
		if (!tc_put(&place, priority, program))
			return 0;
	return fail_errno(
		"cannot add a TC filter to %s (it takes cls_bpf, and a free priority from 1 to %d)",
		port->name, LAST_PRIORITY);
}

/* The qdisc stays when our filter goes: others may have filters on it. */
static int tc_set(const struct port *port, enum hook hook, int program)
{
	struct bpf_tc_hook place = tc_hook(port, hook);
	uint32_t current, priority = tc_find(&place, &current);
	LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE, .priority = priority);

	if (!priority)
		return program == NO_PROGRAM ? 0 : tc_attach(port, hook, program);
	if (program == NO_PROGRAM && bpf_tc_detach(&place, &filter))
		return fail_errno("cannot remove the TC filter of %s", port->name);
	if (program != NO_PROGRAM && current != program_id(program) &&
	    tc_put(&place, priority, program))
		return fail_errno("cannot replace the TC filter of %s", port->name);
	return 0;
}

int hook_set(struct pins *pins, const struct port *port, enum hook hook, int program)
{
	if (hook == HOOK_XDP)
		return xdp_set(pins, port, program);
	return port->ifindex ? tc_set(port, hook, program) : 0;
}

uint32_t hook_program(const struct pins *pins, const struct port *port, enum hook hook)
{
	g_autofree char *pin = link_pin(port);
	AUTO_FD link = hook == HOOK_XDP ? pins_get(pins, pin) : -1;
	struct bpf_tc_hook place = tc_hook(port, hook);
	uint32_t id = xdp_program(link, port);

	if (hook != HOOK_XDP && port->ifindex)
		tc_find(&place, &id);
	return id;
}
