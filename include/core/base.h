// SPDX-License-Identifier: GPL-2.0-or-later
/* The few definitions that code compiled for both BPF and the host starts from. */
#pragma once

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#include <bpf/bpf_endian.h>

/* BPF calls cost a mitigated return each, so shared code is always inlined. */
#define INLINE static inline __attribute__((always_inline, unused))

#define UNUSED __attribute__((unused))

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

/* Pinned maps outlive a build, so the size of what they hold is part of the layout. */
#define ASSERT_SIZE(type, bytes) _Static_assert(sizeof(type) == (bytes), #type " changed size")

/* For words that the loader and the data path, or two CPUs, touch at the same time. */
#define READ_ONCE(place) (*(const volatile typeof(place) *)&(place))
#define WRITE_ONCE(place, value) (*(volatile typeof(place) *)&(place) = (value))

/* Makes clang forget what it knows of a value, and so keep a bound that the verifier needs. */
#ifdef __bpf__
#define KEEP_BOUND(variable) asm volatile("" : "+r"(variable))
#else
#define KEEP_BOUND(variable) ((void)0)
#endif

#define NS_PER_US 1000ULL
#define NS_PER_MS 1000000ULL
#define NS_PER_S 1000000000ULL
