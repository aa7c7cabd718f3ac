// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/snoop_frames.h"

#include "include/packet/packet.h"
#include "loader/base/address.h"
#include "tests/support/hex.h"

union ip_address address_of(const char *text)
{
	union ip_address address;

	if (parse_address("the address", text, &address) < 0)
		abort();
	return address;
}

union ip_address address_after(union ip_address address, uint32_t step)
{
	address.words[3] = bpf_htonl(bpf_ntohl(address.words[3]) + step);
	return address;
}

static void add_hex(GByteArray *bytes, const char *text)
{
	g_autoptr(GByteArray) more = bytes_from_hex(text);

	g_byte_array_append(bytes, more->data, more->len);
}

static void add_pair(GByteArray *bytes, uint8_t high, uint8_t low)
{
	g_byte_array_append(bytes, (uint8_t[]){ high, low }, 2);
}

static void add_number(GByteArray *bytes, uint16_t number)
{
	add_pair(bytes, number >> 8, number);
}

static void add_address(GByteArray *bytes, const union ip_address *address)
{
	size_t size = address_is_ipv4(address) ? 4 : 16;

	g_byte_array_append(bytes, address->bytes + 16 - size, size);
}

static uint32_t sum_of(const uint8_t *bytes, size_t length)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < length; i += 2)
		sum += bytes[i] * 256 + (i + 1 < length ? bytes[i + 1] : 0);
	return sum;
}

static void store_checksum(uint8_t *field, uint32_t sum)
{
	uint16_t checksum = sum ? (0xffff - sum % 0xffff) % 0xffff : 0xffff;

	field[0] = checksum >> 8;
	field[1] = checksum;
}

static void add_ipv4(GByteArray *frame, const union ip_address *from, const union ip_address *to,
		     uint8_t protocol, size_t length)
{
	add_hex(frame, "01005e");
	g_byte_array_append(frame,
			    (uint8_t[]){ to->bytes[13] & 0x7f, to->bytes[14], to->bytes[15] }, 3);
	add_hex(frame, "020000000001 0800 46c0");
	add_number(frame, 24 + length);
	add_hex(frame, "0000 4000");
	add_pair(frame, 1, protocol);
	add_number(frame, 0);
	add_address(frame, from);
	add_address(frame, to);
	add_hex(frame, "94040000");
	store_checksum(frame->data + ETH_HLEN + 10, sum_of(frame->data + ETH_HLEN, 24));
}

static void add_ipv6(GByteArray *frame, const union ip_address *from, const union ip_address *to,
		     uint8_t protocol, size_t length)
{
	add_hex(frame, "3333");
	g_byte_array_append(frame, to->bytes + 12, 4);
	add_hex(frame, "020000000001 86dd 60000000");
	add_number(frame, 8 + length);
	add_pair(frame, IP_HOP_BY_HOP, 1);
	add_address(frame, from);
	add_address(frame, to);
	add_pair(frame, protocol, 0);
	add_hex(frame, "05020000 0100");
}

GByteArray *control_frame(const union ip_address *from, const union ip_address *to,
			  uint8_t protocol, GByteArray *body)
{
	GByteArray *frame = g_byte_array_new();
	uint32_t sum = 0;

	if (address_is_ipv4(to)) {
		add_ipv4(frame, from, to, protocol, body->len);
	} else {
		add_ipv6(frame, from, to, protocol, body->len);
		sum = sum_of(from->bytes, 16) + sum_of(to->bytes, 16) + body->len + protocol;
	}
	if (body->len >= 4) {
		body->data[2] = body->data[3] = 0;
		store_checksum(body->data + 2, sum + sum_of(body->data, body->len));
	}
	g_byte_array_append(frame, body->data, body->len);
	g_byte_array_unref(body);
	return frame;
}

static GByteArray *from_host(const union ip_address *to, GByteArray *body)
{
	bool ipv4 = address_is_ipv4(to);
	union ip_address from = address_of(ipv4 ? "198.18.0.99" : "fe80::99");

	return control_frame(&from, to, ipv4 ? IP_IGMP : IP_ICMPV6, body);
}

GByteArray *sourced_report_frame(union ip_address first, unsigned int count, uint8_t record_type,
				 union ip_address first_source, unsigned int sources)
{
	bool ipv4 = address_is_ipv4(&first);
	union ip_address to = address_of(ipv4 ? "224.0.0.22" : "ff02::16");
	GByteArray *body = bytes_from_hex(ipv4 ? "2200 0000 0000" : "8f00 0000 0000");

	add_number(body, count);
	for (unsigned int i = 0; i < count; i++) {
		union ip_address group = address_after(first, i);

		add_pair(body, record_type, 0);
		add_number(body, sources);
		add_address(body, &group);
		for (unsigned int j = 0; j < sources; j++) {
			union ip_address source = address_after(first_source, j);

			add_address(body, &source);
		}
	}
	return from_host(&to, body);
}

GByteArray *report_frame(union ip_address first, unsigned int count, uint8_t record_type,
			 unsigned int sources)
{
	return sourced_report_frame(
		first, count, record_type,
		address_of(address_is_ipv4(&first) ? "198.18.0.1" : "2001:db8::1"), sources);
}

unsigned int records_per_frame(const union ip_address *group)
{
	return address_is_ipv4(group) ? (1500 - 24 - 8) / 8 : (1500 - 48 - 8) / 20;
}

GByteArray *old_report_frame(union ip_address group, uint8_t type)
{
	GByteArray *body =
		bytes_from_hex(address_is_ipv4(&group) ? "00000000" : "00000000 00000000");

	body->data[0] = type;
	add_address(body, &group);
	return from_host(&group, body);
}

GByteArray *query_frame(union ip_address from, uint8_t interval_seconds)
{
	bool ipv4 = address_is_ipv4(&from);
	union ip_address to = address_of(ipv4 ? "224.0.0.1" : "ff02::1");
	union ip_address no_group = address_of(ipv4 ? "0.0.0.0" : "::");
	GByteArray *body = bytes_from_hex(ipv4 ? "1101 0000" : "8200 0000 0064 0000");

	add_address(body, &no_group);
	add_pair(body, 2, interval_seconds);
	add_number(body, 0);
	return control_frame(&from, &to, ipv4 ? IP_IGMP : IP_ICMPV6, body);
}

GByteArray *hello_frame(union ip_address from, uint16_t hold_seconds)
{
	union ip_address to = address_of(address_is_ipv4(&from) ? "224.0.0.13" : "ff02::d");
	GByteArray *body = bytes_from_hex("2000 0000  0014 0004 12345678  0001 0002");

	add_number(body, hold_seconds);
	return control_frame(&from, &to, IP_PIM, body);
}

void frame_add_tag(GByteArray *frame, uint16_t vlan)
{
	uint8_t tag[] = { 0x81, 0x00, vlan >> 8, vlan };
	size_t rest = frame->len - 2 * ETH_ALEN;

	g_byte_array_set_size(frame, frame->len + sizeof(tag));
	memmove(frame->data + 2 * ETH_ALEN + sizeof(tag), frame->data + 2 * ETH_ALEN, rest);
	memcpy(frame->data + 2 * ETH_ALEN, tag, sizeof(tag));
}
