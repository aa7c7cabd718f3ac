// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "include/core/base.h"

#define BENCH_PERIOD (20 * NS_PER_MS)
#define BENCH_TOLERANCE (2 * NS_PER_MS)

struct bench_state {
	__u32 flow, flows;
	__u64 spacing;
	__u64 exact_on_time;
};
