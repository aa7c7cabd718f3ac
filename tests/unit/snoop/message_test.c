// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading and writing IGMP and MLD. */
#include "include/mcast/snoop.h"
#include "loader/base/address.h"
#include "loader/snoop/query.h"
#include "loader/snoop/wire.h"
#include "tests/support/hex.h"
#include "tests/support/snoop_frames.h"
#include "tests/support/testing.h"

static struct message message;

/* From a copy of the exact size, so that a sanitizer sees any read past the end. */
static enum message_kind parse(GByteArray *frame)
{
	static uint8_t *copy;
	size_t length = frame->len;

	g_free(copy);
	copy = g_memdup2(frame->data, length);
	g_byte_array_unref(frame);
	return message_parse(copy, length, &message);
}

static GByteArray *frame_of(const char *from, const char *to, uint8_t protocol, const char *body)
{
	union ip_address source = address_of(from), destination = address_of(to);

	return control_frame(&source, &destination, protocol, bytes_from_hex(body));
}

static enum message_kind parse_igmp(const char *body)
{
	return parse(frame_of("198.18.0.9", "224.0.0.1", IP_IGMP, body));
}

static enum message_kind parse_mld(const char *body)
{
	return parse(frame_of("fe80::9", "ff02::1", IP_ICMPV6, body));
}

/* Each record as "GROUP/TYPE/SOURCES ". */
static void assert_records(const char *expected)
{
	g_autoptr(GString) text = g_string_new("");

	for (struct group_record record; message_next_record(&message, &record);)
		g_string_append_printf(text, "%s/%u/%u ", format_address(&record.group).text,
				       record.type, record.sources);
	assert_string_equal(text->str, expected);
}

TEST(older_reports_and_leaves_read_as_one_record)
{
	const struct {
		const char *group, *records;
		uint8_t type, version;
	} cases[] = {
		{ "239.1.2.3", "239.1.2.3/2/0 ", IGMP_V1_REPORT, 1 },
		{ "239.1.2.3", "239.1.2.3/2/0 ", IGMP_V2_REPORT, 2 },
		{ "239.1.2.3", "239.1.2.3/3/0 ", IGMP_V2_LEAVE, 2 },
		{ "ff05::7", "ff05::7/2/0 ", MLD_V1_REPORT, 1 },
		{ "ff05::7", "ff05::7/3/0 ", MLD_V1_DONE, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse(old_report_frame(address_of(cases[i].group), cases[i].type)),
				 MESSAGE_REPORT);
		assert_int_equal(message.version, cases[i].version);
		assert_records(cases[i].records);
	}
}

TEST(sources_auxiliary_data_and_records_for_no_group_are_stepped_over)
{
	assert_int_equal(parse_igmp("2200 0000 0000 0004"
				    "05 01 0002 e8010101 0a000001 0a000002 deadbeef"
				    "04 00 0000 0a0b0c0d"
				    "63 00 0000 ef000002"
				    "06 00 0001 ef000003 0a000001"
				    "ff"),
			 MESSAGE_REPORT);
	assert_records("232.1.1.1/5/2 239.0.0.2/99/0 239.0.0.3/6/1 ");
}

TEST(mld_cannot_speak_for_an_ipv4_group)
{
	assert_int_equal(parse_mld("8f00 0000 0000 0001 04000000 00000000000000000000ffffef010203"),
			 MESSAGE_REPORT);
	assert_records("");
	assert_int_equal(parse_mld("8300 0000 0000 0000 00000000000000000000ffffef010203"),
			 MESSAGE_MALFORMED);
}

TEST(padding_and_tags_change_nothing)
{
	GByteArray *frame = old_report_frame(address_of("239.1.2.3"), IGMP_V2_REPORT);

	g_byte_array_append(frame, (const uint8_t *)"padding is junk", 14);
	frame_add_tag(frame, 10);
	assert_int_equal(parse(frame), MESSAGE_REPORT);
	assert_records("239.1.2.3/2/0 ");

	/* With its padding, this IGMPv2 query is as long as one of IGMPv3. */
	frame = frame_of("198.18.0.9", "224.0.0.1", IP_IGMP, "1164 0000 00000000");
	g_byte_array_append(frame, (const uint8_t[14]){}, 14);
	assert_int_equal(parse(frame), MESSAGE_QUERY);
	assert_int_equal(message.version, 2);
}

TEST(router_alert_is_not_required)
{
	assert_int_equal(parse(bytes_from_hex("01005e010203 020000000001 0800"
					      "4500001c 00000000 0102 02af c612001b ef010203"
					      "1600 f8fa ef010203")),
			 MESSAGE_REPORT);
	assert_records("239.1.2.3/2/0 ");
}

TEST(no_flipped_bit_under_a_checksum_and_no_cut_gets_through)
{
	for (int ipv6 = 0; ipv6 < 2; ipv6++) {
		g_autoptr(GByteArray) good = report_frame(
			address_of(ipv6 ? "ff05::1" : "239.0.0.1"), 3, RECORD_ALLOW, 2);

		assert_int_equal(message_parse(good->data, good->len, &message), MESSAGE_REPORT);
		for (size_t bit = 8 * ETH_HLEN; bit < 8 * good->len; bit++) {
			size_t at = bit / 8 - ETH_HLEN;

			/* IPv6 protects its addresses, but no other part of its headers. */
			if (ipv6 && (at < 8 || (at >= 40 && at < 48)))
				continue;
			good->data[bit / 8] ^= 1 << bit % 8;
			assert_int_not_equal(message_parse(good->data, good->len, &message),
					     MESSAGE_REPORT);
			good->data[bit / 8] ^= 1 << bit % 8;
		}
		for (size_t length = 0; length < good->len; length++)
			assert_int_not_equal(message_parse(good->data, length, &message),
					     MESSAGE_REPORT);
	}
}

TEST(a_report_that_promises_more_than_it_holds_is_refused_whole)
{
	assert_int_equal(parse_igmp("2200 0000 0000 0002 04000000 ef000001"), MESSAGE_MALFORMED);
	assert_records("");
	assert_int_equal(parse_igmp("2200 0000 0000 0001 0400ffff ef000001"), MESSAGE_MALFORMED);
	assert_int_equal(parse_igmp("2200 0000 0000 0001 04010000 ef000001"), MESSAGE_MALFORMED);
	assert_int_equal(parse_igmp("1600 0000 0a000001"), MESSAGE_MALFORMED);
}

TEST(queries_tell_their_version_and_timers)
{
	assert_int_equal(parse_igmp("1100 0000 ef000001"), MESSAGE_QUERY);
	assert_true(message.version == 1 && message.general);
	assert_int_equal(parse_igmp("11c8 0000 ef000001"), MESSAGE_QUERY);
	assert_true(message.version == 2 && !message.general);
	assert_int_equal(message.response, 20 * NS_PER_S);

	assert_int_equal(parse_igmp("11fe 0000 00000000 0b 8c 0000"), MESSAGE_QUERY);
	assert_true(message.version == 3 && message.general && message.robustness == 3);
	assert_int_equal(message.response, 3072 * NS_PER_S);
	assert_int_equal(message.interval, 224 * NS_PER_S);

	assert_int_equal(parse_mld("8200 0000 9000 0000 00000000000000000000000000000000 027d0000"),
			 MESSAGE_QUERY);
	assert_true(message.version == 2 && message.general);
	assert_int_equal(message.response, 65536 * NS_PER_MS);
}

TEST(queries_that_hosts_ignore_are_malformed)
{
	assert_int_equal(parse_igmp("1164 0000 00000000 027d"), MESSAGE_MALFORMED);
	assert_int_equal(parse_igmp("1164 0000 00000000 027d 0001 0a000001"), MESSAGE_MALFORMED);
	assert_int_equal(parse(query_frame(address_of("2001:db8::1"), 125)), MESSAGE_MALFORMED);
}

TEST(hellos_tell_their_holdtime)
{
	assert_int_equal(parse(hello_frame(address_of("fe80::1"), 35)), MESSAGE_HELLO);
	assert_int_equal(message.holdtime, 35 * NS_PER_S);
	assert_int_equal(parse(frame_of("198.18.0.9", "224.0.0.13", IP_PIM, "2000 0000")),
			 MESSAGE_HELLO);
	assert_int_equal(message.holdtime, 105 * NS_PER_S);
	assert_int_equal(parse(frame_of("198.18.0.9", "224.0.0.13", IP_PIM, "2300 0000")),
			 MESSAGE_OTHER);
	assert_int_equal(parse_igmp("300a 0000 007d 0002"), MESSAGE_HELLO);
	assert_int_equal(message.holdtime, 30 * NS_PER_S);
}

TEST(every_time_code_comes_back)
{
	for (uint32_t code = 0; code <= UINT16_MAX; code++) {
		assert_int_equal(time_encode(time_decode(code, LONG_CODE), LONG_CODE), code);
		assert_int_equal(time_encode(time_decode(code % 256, SHORT_CODE), SHORT_CODE),
				 code % 256);
	}
	assert_int_equal(time_decode(0xff, SHORT_CODE), 31744);
	assert_int_equal(time_encode(UINT32_MAX, SHORT_CODE), 0xff);
}

static void assert_query(const struct query *query, uint16_t tag, const char *hex)
{
	g_autoptr(GByteArray) expected = bytes_from_hex(hex);
	uint8_t frame[QUERY_FRAME_MAX];

	assert_int_equal(query_build(query, (uint8_t[]){ 2, 0, 0, 0, 0, 1 }, tag, frame),
			 expected->len);
	assert_memory_equal(frame, expected->data, expected->len);
	assert_int_equal(message_parse(frame, expected->len, &message), MESSAGE_QUERY);
	assert_int_equal(message.version, query->version);
	assert_int_equal(message.response, query->response);
}

TEST(queries_are_written_byte_for_byte)
{
	struct query query = {
		address_of("0.0.0.0"), {}, 10 * NS_PER_S, 125 * NS_PER_S, 3, 2, 0, NULL
	};

	assert_query(&query, 0,
		     "01005e000001 020000000001 0800 46c00024 00004000 01020413 00000000 e0000001"
		     "94040000 1164ec1e 00000000 027d0000 00000000000000000000");
	query.group = address_of("239.129.2.3");
	query.version = 2;
	assert_query(&query, 10,
		     "01005e010203 020000000001 8100000a 0800 46c00020 00004000 0102f293 00000000"
		     "ef810203 94040000 1164fd16 ef810203 00000000000000000000");

	query = (struct query){
		address_of("fe80::1"), {}, NS_PER_S, 125 * NS_PER_S, 2, 2, 0, NULL
	};
	assert_query(
		&query, 0,
		"333300000001 020000000001 86dd 60000000 00240001"
		"fe800000000000000000000000000001 ff020000000000000000000000000001"
		"3a00050200000100 820079be 03e80000 00000000000000000000000000000000 027d0000");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(older_reports_and_leaves_read_as_one_record),
		cmocka_unit_test(sources_auxiliary_data_and_records_for_no_group_are_stepped_over),
		cmocka_unit_test(mld_cannot_speak_for_an_ipv4_group),
		cmocka_unit_test(padding_and_tags_change_nothing),
		cmocka_unit_test(router_alert_is_not_required),
		cmocka_unit_test(no_flipped_bit_under_a_checksum_and_no_cut_gets_through),
		cmocka_unit_test(a_report_that_promises_more_than_it_holds_is_refused_whole),
		cmocka_unit_test(queries_tell_their_version_and_timers),
		cmocka_unit_test(queries_that_hosts_ignore_are_malformed),
		cmocka_unit_test(hellos_tell_their_holdtime),
		cmocka_unit_test(every_time_code_comes_back),
		cmocka_unit_test(queries_are_written_byte_for_byte),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
