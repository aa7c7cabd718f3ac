// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/address.h"

#include <arpa/inet.h>
#include <glib.h>
#include <stdio.h>
#include <string.h>

#include "loader/base/log.h"

/* As strict as inet_pton(), but faster, which tells on a million groups. */
static bool read_ipv4(const char *text, union ip_address *address)
{
	uint32_t whole = 0;

	for (int part = 0; part < 4; part++) {
		unsigned int byte = *text++ - '0';

		if (byte > 9)
			return false;
		while (byte && byte <= UINT8_MAX && g_ascii_isdigit(*text))
			byte = byte * 10 + (*text++ - '0');
		if (byte > UINT8_MAX || *text++ != (part < 3 ? '.' : '\0'))
			return false;
		whole = whole << 8 | byte;
	}
	address_set_ipv4(address, htonl(whole));
	return true;
}

int parse_address(const char *what, const char *text, union ip_address *address)
{
	if (!read_ipv4(text, address) && inet_pton(AF_INET6, text, address) != 1)
		return misuse("%s is '%.64s'; give an IPv4 or IPv6 address, such as 239.1.2.3 or "
			      "ff05::123",
			      what, text);
	return 0;
}

int parse_group(const char *text, union ip_address *group)
{
	TRY(parse_address("the group", text, group));
	if (!address_is_multicast(group))
		return misuse("'%s' is not a multicast address; groups lie in 224.0.0.0/4 and "
			      "ff00::/8",
			      text);
	return 0;
}

int parse_source(const char *what, const char *text, const union ip_address *group,
		 union ip_address *source)
{
	TRY(parse_address(what, text, source));
	if (address_is_ipv4(source) != address_is_ipv4(group))
		return fail("%s is '%.64s', but the group %s is of the other IP version; give both "
			    "in one",
			    what, text, format_address(group).text);
	if (address_is_multicast(source) ||
	    !(address_is_ipv4(source) ? source->words[3] : source->halves[0] | source->halves[1]))
		return fail("%s is '%.64s', from which nothing is sent; give the sender's address, "
			    "or none for any source",
			    what, text);
	return 0;
}

int parse_prefix(const char *what, const char *text, struct ip_prefix *prefix)
{
	const char *slash = strchrnul(text, '/');
	g_autofree char *host = g_strndup(text, slash - text);
	g_autofree char *length_name = g_strdup_printf("the length of %.64s", text);
	unsigned int skipped = strchr(host, ':') ? 0 : IPV4_MAPPED_BITS;
	uint64_t length = 128 - skipped;
	union ip_address address;

	TRY(parse_address(what, host, &address));
	if (*slash)
		TRY(parse_count(length_name, slash + 1, 0, 128 - skipped, &length));
	*prefix = prefix_of(&address, skipped + length);
	if (!address_equal(&prefix->address, &address))
		return misuse("%s is '%s', which has bits set past its length; write %s", what,
			      text, format_prefix(prefix).text);
	return 0;
}

static void write_ipv4(const uint8_t *bytes, char *text)
{
	for (int part = 0; part < 4; part++) {
		if (bytes[part] >= 100)
			*text++ = '0' + bytes[part] / 100;
		if (bytes[part] >= 10)
			*text++ = '0' + bytes[part] / 10 % 10;
		*text++ = '0' + bytes[part] % 10;
		*text++ = part < 3 ? '.' : '\0';
	}
}

struct formatted format_address(const union ip_address *address)
{
	struct formatted result;

	if (address_is_ipv4(address))
		write_ipv4((const uint8_t *)&address->words[3], result.text);
	else
		inet_ntop(AF_INET6, address, result.text, sizeof(result.text));
	return result;
}

struct formatted format_prefix(const struct ip_prefix *prefix)
{
	struct formatted result = format_address(&prefix->address);
	size_t used = strlen(result.text);

	snprintf(result.text + used, sizeof(result.text) - used, "/%u",
		 prefix->length - (address_is_ipv4(&prefix->address) ? IPV4_MAPPED_BITS : 0));
	return result;
}

struct ip_prefix prefix_of(const union ip_address *address, unsigned int length)
{
	struct ip_prefix prefix = { *address, length };

	for (unsigned int i = length / 8; i < sizeof(*address); i++)
		prefix.address.bytes[i] &= i == length / 8 ? 0xff00 >> (length % 8) : 0;
	return prefix;
}

bool prefix_contains(const struct ip_prefix *prefix, const union ip_address *address)
{
	struct ip_prefix holder = prefix_of(address, prefix->length);

	return address_equal(&holder.address, &prefix->address);
}
