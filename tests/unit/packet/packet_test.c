// SPDX-License-Identifier: GPL-2.0-or-later
#include <arpa/inet.h>

#include "tests/support/hex.h"
#include "tests/support/packet_fixtures.h"
#include "tests/support/testing.h"

static GByteArray *frame_of(const char *hex)
{
	g_autofree char *whole = g_strconcat(FIXTURE_MACS, hex, NULL);

	return bytes_from_hex(whole);
}

static struct packet parse(const GByteArray *bytes, size_t captured)
{
	struct packet packet = { .frame_length = bytes->len };

	packet_parse(&(struct frame){ bytes->data, bytes->data + captured }, false, &packet);
	return packet;
}

static char *flow_text(const struct packet *packet)
{
	char src[INET6_ADDRSTRLEN], dst[INET6_ADDRSTRLEN];
	int family = packet->ip_version == 4 ? AF_INET : AF_INET6,
	    skip = family == AF_INET ? 12 : 0;

	if (!packet->ip_version)
		return NULL;
	return g_strdup_printf("%s %s %u %u %u %u",
			       inet_ntop(family, packet->src.bytes + skip, src, sizeof(src)),
			       inet_ntop(family, packet->dst.bytes + skip, dst, sizeof(dst)),
			       packet->protocol, packet->sport, packet->dport, packet->ip_length);
}

TEST(every_fixture_gives_its_flow)
{
	for (const struct packet_fixture *each = packet_fixtures; each->name; each++) {
		g_autoptr(GByteArray) bytes = frame_of(each->hex);
		struct packet packet = parse(bytes, bytes->len);
		g_autofree char *flow = flow_text(&packet);

		if (g_strcmp0(flow, each->flow) != 0 || packet.truncated != each->truncated)
			fail_msg("%s gave %s, truncated %d", each->name, flow ?: "no flow",
				 packet.truncated);
	}
}

TEST(a_frame_cut_anywhere_is_right_or_says_that_it_is_cut)
{
	for (const struct packet_fixture *each = packet_fixtures; each->name; each++) {
		g_autoptr(GByteArray) bytes = frame_of(each->hex);

		for (size_t length = 0; each->flow && length < bytes->len; length++) {
			struct packet packet = parse(bytes, length);
			g_autofree char *flow = flow_text(&packet);

			if (!packet.truncated && g_strcmp0(flow, each->flow) != 0)
				fail_msg("%s, cut at %zu, gave %s", each->name, length,
					 flow ?: "no flow");
		}
	}
}

TEST(the_outer_fields_describe_the_frame_and_not_a_pseudowire_in_it)
{
	g_autoptr(GByteArray) bytes = frame_of(
		"88a8 200a 8100 0014 8847 00011140 00000000 00000c000002 00000c000001 8100 "
		"001e 0800 45b8 0028 0001 0000 4006 0000 c0000201 c0000202 "
		"1388 0050 00000001 00000000 5012 ffff 0000 0000");
	struct packet packet = parse(bytes, bytes->len);

	assert_int_equal(packet.vlan, 10);
	assert_int_equal(packet.tags, 2);
	assert_int_equal(packet.ethertype, ETH_P_MPLS_UC);
	assert_int_equal(packet.payload_offset, 22);
	assert_int_equal(packet.mpls_label, 17);
	assert_int_equal(packet.ip_offset, 48);
	assert_int_equal(packet.transport_offset, 68);
	assert_int_equal(packet.tos, 0xb8);
	assert_int_equal(packet.tcp_flags, 0x12);
	assert_false(packet_is_plain_ip(&packet));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_fixture_gives_its_flow),
		cmocka_unit_test(a_frame_cut_anywhere_is_right_or_says_that_it_is_cut),
		cmocka_unit_test(the_outer_fields_describe_the_frame_and_not_a_pseudowire_in_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
