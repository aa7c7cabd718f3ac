// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/hooks.h"

#include <linux/if_link.h>
#include <linux/membarrier.h>
#include <sys/syscall.h>

#include "loader/base/log.h"
#include "loader/kernel/clsact.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/handover.h"
#include "loader/kernel/programs.h"
#include "loader/kernel/tcx.h"

static char *link_pin(const struct port *port, enum hook hook)
{
	static const char *const suffixes[HOOK_COUNT] = { "", "_in", "_out" };

	return g_strdup_printf("link_%u%s", port->number, suffixes[hook]);
}

static int link_open(const struct pins *pins, const struct port *port, enum hook hook)
{
	g_autofree char *pin = link_pin(port, hook);

	return pins_get(pins, pin);
}

static int link_keep(struct pins *pins, const struct port *port, enum hook hook, int link)
{
	g_autofree char *pin = link_pin(port, hook);

	return pins_put(pins, pin, link);
}

/* Unpinning alone would detach it too, but only some time later. */
static void link_drop(struct pins *pins, const struct port *port, enum hook hook, int link)
{
	g_autofree char *pin = link_pin(port, hook);

	if (link < 0)
		return;
	bpf_link_detach(link);
	pins_remove(pins, pin);
}

/* A link outlives its interface, and then has none. tcx gives the ifindex where XDP does. */
static uint32_t link_program(int link, const struct port *port)
{
	struct bpf_link_info info = {};
	uint32_t length = sizeof(info);

	if (link < 0 || bpf_obj_get_info_by_fd(link, &info, &length))
		return 0;
	return port->ifindex && info.xdp.ifindex == port->ifindex ? info.prog_id : 0;
}

/* Some drivers reset the link at each swap, so the same program is never put in again. */
static int link_swap(int link, const struct port *port, int program)
{
	if (link_program(link, port) != program_id(program) && bpf_link_update(link, program, NULL))
		return fail_errno("cannot replace the program of %s", port->name);
	return 0;
}

int hook_offer_xdp(struct pins *pins, const struct port *port, int program)
{
	/* Only watching works anywhere, but generic XDP would forward more slowly than TC. */
	LIBBPF_OPTS(bpf_link_create_opts, options,
		    .flags = port->xdp_receives ? XDP_FLAGS_DRV_MODE : 0);
	AUTO_FD old = link_open(pins, port, HOOK_XDP);

	if (link_program(old, port))
		return link_swap(old, port, program);
	link_drop(pins, port, HOOK_XDP, old);

	AUTO_FD link = bpf_link_create(program, port->ifindex, BPF_XDP, &options);

	return link < 0 ? errno : link_keep(pins, port, HOOK_XDP, link);
}

static int xdp_set(struct pins *pins, const struct port *port, int program)
{
	int refusal = hook_offer_xdp(pins, port, program);

	if (refusal > 0)
		return fail("cannot attach XDP to %s: %s; use --mode tc", port->name,
			    g_strerror(refusal));
	return refusal;
}

/* Takes what tcx_link_first() gave. */
static int tcx_keep(struct pins *pins, const struct port *port, enum hook hook, int link)
{
	if (link < 0)
		return fail("cannot add a TC filter to %s: %s", port->name,
			    link == -ERANGE ? "its tcx hook is full" : g_strerror(-link));
	return link_keep(pins, port, hook, link);
}

/* Returns once every packet that is inside a TC hook has left it. */
static void wait_for_packets(void)
{
	if (syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0))
		g_usleep(10 * G_TIME_SPAN_MILLISECOND);
}

static int finish_handover(struct pins *pins, const struct port *port, enum hook hook, int link,
			   int program)
{
	uint32_t priority = clsact_read(port, hook).priority;

	if (priority)
		TRY(clsact_remove(port, hook, priority));
	TRY(link_swap(link, port, program));
	wait_for_packets();
	handover_end(pins, port, hook);
	return 0;
}

/* From our link, or else from our clsact filter. */
int hook_move_first(struct pins *pins, const struct port *port, enum hook hook, int program)
{
	AUTO_FD old = link_open(pins, port, hook);
	AUTO_HANDOVER handover = NO_HANDOVER;

	TRY(handover_begin(&handover, pins, port, hook, program));
	TRY(link_program(old, port)
		    ? link_swap(old, port, handover.guard)
		    : clsact_put(port, hook, clsact_read(port, hook).priority, handover.guard));

	AUTO_FD link = tcx_link_first(port->ifindex, hook, handover.stamper);

	TRY(tcx_keep(pins, port, hook, link));
	if (old >= 0)
		bpf_link_detach(old);
	return finish_handover(pins, port, hook, link, program);
}

/* A filter of ours that stands behind another's was meant to, and stays there. */
static int tc_set(struct pins *pins, const struct port *port, enum hook hook, int program)
{
	AUTO_FD link = link_open(pins, port, hook);

	if (link_program(link, port))
		return handover_is_pending(pins, port, hook)
			       ? finish_handover(pins, port, hook, link, program)
			       : link_swap(link, port, program);
	link_drop(pins, port, hook, link);

	struct clsact_filters filters = clsact_read(port, hook);

	if (!tcx_is_available() || filters.others_first)
		return filters.program == program_id(program)
			       ? 0
			       : clsact_put(port, hook, filters.priority, program);
	if (filters.priority)
		return hook_move_first(pins, port, hook, program);

	AUTO_FD added = tcx_link_first(port->ifindex, hook, program);

	/* An interface that has just gone is the next commit's business. */
	return added == -ENODEV ? 0 : tcx_keep(pins, port, hook, added);
}

static int hook_clear(struct pins *pins, const struct port *port, enum hook hook)
{
	AUTO_FD link = link_open(pins, port, hook);

	link_drop(pins, port, hook, link);
	if (hook == HOOK_XDP)
		return 0;

	uint32_t priority = port->ifindex ? clsact_read(port, hook).priority : 0;

	handover_end(pins, port, hook);
	return priority ? clsact_remove(port, hook, priority) : 0;
}

int hook_set(struct pins *pins, const struct port *port, enum hook hook, int program)
{
	if (program == NO_PROGRAM || !port->ifindex)
		return hook_clear(pins, port, hook);
	return hook == HOOK_XDP ? xdp_set(pins, port, program) : tc_set(pins, port, hook, program);
}

static uint32_t linked_program(const struct pins *pins, const struct port *port, enum hook hook)
{
	AUTO_FD link = link_open(pins, port, hook);

	return link_program(link, port);
}

uint32_t hook_program(const struct pins *pins, const struct port *port, enum hook hook)
{
	uint32_t id = linked_program(pins, port, hook);

	return id || hook == HOOK_XDP || !port->ifindex ? id : clsact_read(port, hook).program;
}

uint32_t hook_shadow(const struct pins *pins, const struct port *port, enum hook hook)
{
	if (hook == HOOK_XDP)
		return 0;

	struct tcx_programs programs = tcx_read(port->ifindex, hook);

	if (!programs.count || programs.ids[0] == linked_program(pins, port, hook))
		return 0;
	return programs.ids[0];
}

bool hook_is_shared(const struct pins *pins, const struct port *port)
{
	uint32_t ours = linked_program(pins, port, HOOK_INGRESS) != 0;

	return tcx_read(port->ifindex, HOOK_INGRESS).count > ours ||
	       clsact_read(port, HOOK_INGRESS).others;
}
