// SPDX-License-Identifier: GPL-2.0-or-later
/* The arithmetic that reading and writing IGMP and MLD have in common. */
#pragma once

#include "include/packet/packet.h"

#define IGMP_RESPONSE_UNIT (100 * NS_PER_MS)
#define MLD_RESPONSE_UNIT NS_PER_MS

/* The bits of mantissa in the time codes of one byte and of two. */
#define SHORT_CODE 4
#define LONG_CODE 12

#define QUERY_ROBUSTNESS_MASK 0x07

/* The Internet checksum of RFC 1071, which is 0 over bytes that hold their right checksum. */
INLINE __u16 checksum_of(const __u8 *bytes, size_t length, __u64 sum)
{
	for (size_t i = 0; i < length; i++)
		sum += i % 2 ? bytes[i] : bytes[i] << 8;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

/* What IPv6's pseudo-header adds to a checksum. */
INLINE __u64 pseudo_header_sum(const union ip_address *source, const union ip_address *destination,
			       size_t length, __u8 protocol)
{
	__u64 sum = length + protocol;

	for (size_t i = 0; i < sizeof(*source); i += 2)
		sum += load_be16(source->bytes + i) + load_be16(destination->bytes + i);
	return sum;
}

/* A code with its top bit set is a small floating-point number: RFC 3376 4.1.1, RFC 3810 5.1.3. */
INLINE __u32 time_decode(__u32 code, unsigned int mantissa_bits)
{
	__u32 one = 1U << mantissa_bits;

	if (code < 8 * one)
		return code;
	return (one | code % one) << (code / one % 8 + 3);
}

/* Rounds down to what a code can say. */
INLINE __u32 time_encode(__u64 value, unsigned int mantissa_bits)
{
	__u32 one = 1U << mantissa_bits;

	if (value < 8 * one)
		return value;
	for (__u32 exponent = 0; exponent < 8; exponent++)
		if (value >> (exponent + 3) < 2 * one)
			return (8 + exponent) * one + (value >> (exponent + 3)) % one;
	return 16 * one - 1;
}
