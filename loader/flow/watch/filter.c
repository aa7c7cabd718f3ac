// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/watch/filter.h"

#include <glib.h>
#include <string.h>

#include "loader/base/capture/filter.h"
#include "loader/base/log.h"

static int copy_program(const struct bpf_program *program, struct flow_filter *filter)
{
	if (program->bf_len > FILTER_MAX_INSTRUCTIONS)
		return misuse("the filter '%.64s' takes %u instructions, and the limit on an "
			      "interface is %d; try nets and port ranges in place of lists",
			      filter->text, program->bf_len, FILTER_MAX_INSTRUCTIONS);
	for (u_int i = 0; i < program->bf_len; i++) {
		const struct bpf_insn *each = &program->bf_insns[i];
		bool reads_frame =
			BPF_CLASS(each->code) == BPF_LD &&
			(BPF_MODE(each->code) == BPF_ABS || BPF_MODE(each->code) == BPF_IND);

		if (reads_frame && each->k >= FILTER_FRAME_BYTES)
			return misuse(
				"the filter '%.64s' reads byte %u of a frame, and the limit on "
				"an interface is the first %d",
				filter->text, each->k, FILTER_FRAME_BYTES);
		filter->program[i] =
			(struct filter_instruction){ each->code, each->jt, each->jf, each->k };
	}
	return 0;
}

int flow_filter_compile(const char *text, struct flow_filter *filter)
{
	struct bpf_program program;

	TRY(filter_compile(text, DLT_EN10MB, &program));
	memset(filter, 0, sizeof(*filter));
	g_strlcpy(filter->text, text, sizeof(filter->text));

	int result = copy_program(&program, filter);

	pcap_freecode(&program);
	return result;
}
