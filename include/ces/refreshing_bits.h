// SPDX-License-Identifier: GPL-2.0-or-later
/* Arithmetic without branches, as the verifier walks both sides of each. */
#pragma once

#include "include/core/base.h"

/* 1 or 0, for numbers below 2^63. */
INLINE __u64 is_less(__u64 a, __u64 b)
{
	__u64 difference = a - b;

	KEEP_BOUND(difference);
	difference >>= 63;
	KEEP_BOUND(difference);
	return difference;
}

INLINE __u64 lesser(__u64 a, __u64 b)
{
	return b + ((a - b) & -is_less(a, b));
}

/* 0 if there is none. BPF has no such instruction. */
INLINE __u32 highest_bit(__u64 bits)
{
	__u32 found = 0;

#pragma GCC unroll 6
	for (__u32 width = 32; width; width /= 2) {
		__u64 step = is_less(0, bits >> width) * width;

		bits >>= step;
		found += step;
	}
	return found;
}
