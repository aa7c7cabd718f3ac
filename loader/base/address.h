// SPDX-License-Identifier: GPL-2.0-or-later
/* IP addresses and prefixes as text. The parsers behave as those of value.h do. */
#pragma once

#include "include/core/address.h"
#include "loader/base/value.h"

struct ip_prefix {
	union ip_address address;
	unsigned int length; /* of all 128 bits, so 239.0.0.0/8 has 104 */
};

int parse_address(const char *what, const char *text, union ip_address *address);
/* A multicast address. */
int parse_group(const char *text, union ip_address *group);
/* A unicast address of the group's IP version. */
int parse_source(const char *what, const char *text, const union ip_address *group,
		 union ip_address *source);
/* A bare address is a prefix of full length. Bits past the length must be zero. */
int parse_prefix(const char *what, const char *text, struct ip_prefix *prefix);

struct formatted format_address(const union ip_address *address);
struct formatted format_prefix(const struct ip_prefix *prefix);

/* The prefix of this length that holds the address. */
struct ip_prefix prefix_of(const union ip_address *address, unsigned int length);
bool prefix_contains(const struct ip_prefix *prefix, const union ip_address *address);
