// SPDX-License-Identifier: GPL-2.0-or-later
/* One type for IPv4 and IPv6 addresses: an IPv4 address is held as ::ffff:a.b.c.d. */
#pragma once

#include "include/core/base.h"

union ip_address {
	__u8 bytes[16];
	__be32 words[4];
	__u64 halves[2];
};
ASSERT_SIZE(union ip_address, 16);

#define IPV4_MAPPED_BITS 96

INLINE void address_set_ipv4(union ip_address *address, __be32 ipv4)
{
	address->halves[0] = 0;
	address->words[2] = bpf_htonl(0xffff);
	address->words[3] = ipv4;
}

INLINE bool address_is_ipv4(const union ip_address *address)
{
	return !address->halves[0] && address->words[2] == bpf_htonl(0xffff);
}

INLINE bool address_equal(const union ip_address *a, const union ip_address *b)
{
	return !((a->halves[0] ^ b->halves[0]) | (a->halves[1] ^ b->halves[1]));
}

INLINE bool address_is_multicast(const union ip_address *address)
{
	return address_is_ipv4(address) ? address->bytes[12] >> 4 == 0xe
					: address->bytes[0] == 0xff;
}

/* The groups that need no join: 224.0.0.0/24 and ff02::/16. */
INLINE bool address_is_link_local_group(const union ip_address *address)
{
	if (address_is_ipv4(address))
		return bpf_ntohl(address->words[3]) >> 8 == 0xe00000;
	return bpf_ntohl(address->words[0]) >> 16 == 0xff02;
}
