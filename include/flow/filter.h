// SPDX-License-Identifier: GPL-2.0-or-later
/* A capture filter as libpcap compiles it, in classic BPF, and the machine that runs it. */
#pragma once

#include "include/core/base.h"

#define FILTER_MAX_INSTRUCTIONS 512
#define FILTER_MEMORY_WORDS 16
/* How much of a frame it sees. */
#define FILTER_FRAME_BYTES 512
/* For a link header that is put back, and for a load at the very end. */
#define FILTER_SPARE_BYTES 24

struct filter_instruction {
	__u16 code;
	__u8 if_true, if_false;
	__u32 k;
};

struct flow_filter {
	struct filter_instruction program[FILTER_MAX_INSTRUCTIONS];
	char text[4096];
};
ASSERT_SIZE(struct flow_filter, 8192);

struct filter_machine {
	__u32 a, x, next;
	__u32 length, held; /* of the frame, and of its copy */
	__u32 memory[FILTER_MEMORY_WORDS];
	__u8 frame[FILTER_FRAME_BYTES + FILTER_SPARE_BYTES];
};
