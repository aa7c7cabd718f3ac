// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/tcx.h"

#include <bpf/bpf.h>
#include <errno.h>

#include "loader/kernel/link.h"

/* BPF_TCX_INGRESS, BPF_TCX_EGRESS and BPF_F_BEFORE, which the headers of Linux 6.1 lack. */
#define ATTACH_INGRESS 46
#define ATTACH_EGRESS 47
#define ATTACH_BEFORE (1U << 3)

static enum bpf_attach_type attach_type(enum hook hook)
{
	return (enum bpf_attach_type)(hook == HOOK_INGRESS ? ATTACH_INGRESS : ATTACH_EGRESS);
}

bool tcx_is_available(void)
{
	static int answer = 1;
	uint32_t count = 0;

	if (answer > 0)
		answer = bpf_prog_query(LOOPBACK_IFINDEX, attach_type(HOOK_INGRESS), 0, NULL, NULL,
					&count);
	return !answer || answer == -ENOENT;
}

struct tcx_programs tcx_read(uint32_t ifindex, enum hook hook)
{
	struct tcx_programs programs = { .count = TCX_MAX_PROGRAMS };

	if (!tcx_is_available() ||
	    bpf_prog_query(ifindex, attach_type(hook), 0, NULL, programs.ids, &programs.count))
		programs.count = 0;
	return programs;
}

int tcx_link_first(uint32_t ifindex, enum hook hook, int program)
{
	LIBBPF_OPTS(bpf_link_create_opts, options, .flags = ATTACH_BEFORE);

	return bpf_link_create(program, ifindex, attach_type(hook), &options);
}
