// SPDX-License-Identifier: GPL-2.0-or-later
/* Other people's tcx programs, which Debian 12's tc and bpftool can neither attach nor list. */
#include <bpf/bpf.h>
#include <glib.h>
#include <net/if.h>
#include <stdio.h>

#include "loader/kernel/fd.h"
#include "loader/kernel/tcx.h"

static const char usage[] = "usage: tcx available | list IFACE | first IFACE VERDICT PIN\n";

static int list(uint32_t ifindex)
{
	for (enum hook hook = HOOK_INGRESS; hook <= HOOK_EGRESS; hook++) {
		struct tcx_programs programs = tcx_read(ifindex, hook);

		for (uint32_t i = 0; i < programs.count; i++) {
			AUTO_FD program = bpf_prog_get_fd_by_id(programs.ids[i]);
			struct bpf_prog_info info = {};
			uint32_t length = sizeof(info);

			bpf_obj_get_info_by_fd(program, &info, &length);
			puts(info.name);
		}
	}
	return 0;
}

/* Puts a program that gives every packet this verdict first on ingress, for as long as the pin. */
static int put_first(uint32_t ifindex, int verdict, const char *pin)
{
	const struct bpf_insn code[] = { { .code = BPF_ALU64 | BPF_MOV | BPF_K, .imm = verdict },
					 { .code = BPF_JMP | BPF_EXIT } };
	AUTO_FD program = bpf_prog_load(BPF_PROG_TYPE_SCHED_CLS, "stranger", "GPL", code,
					G_N_ELEMENTS(code), NULL);
	AUTO_FD link = tcx_link_first(ifindex, HOOK_INGRESS, program);

	if (link >= 0 && !bpf_obj_pin(link, pin))
		return 0;
	perror("tcx");
	return 1;
}

int main(int count, char **arguments)
{
	uint32_t ifindex = count > 2 ? if_nametoindex(arguments[2]) : 0;

	if (count == 2 && g_str_equal(arguments[1], "available"))
		return !tcx_is_available();
	if (ifindex && count == 3 && g_str_equal(arguments[1], "list"))
		return list(ifindex);
	if (ifindex && count == 5 && g_str_equal(arguments[1], "first"))
		return put_first(ifindex, (int)g_ascii_strtoll(arguments[3], NULL, 10),
				 arguments[4]);
	fputs(usage, stderr);
	return 2;
}
