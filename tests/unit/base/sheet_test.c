// SPDX-License-Identifier: GPL-2.0-or-later
/* Lines and tables as people save them. */
#include <arpa/inet.h>

#include "loader/base/address.h"
#include "loader/base/random.h"
#include "loader/base/text/numbers.h"
#include "loader/base/text/sheet.h"
#include "tests/support/testing.h"

static GString *said;

static bool record_message(enum log_level level UNUSED, const char *message)
{
	g_string_append_printf(said, "%s\n", message);
	return false;
}

static struct lines *lines_of(const char *bytes, size_t length)
{
	g_string_truncate(said, 0);
	return lines_open_stream(fmemopen((char *)bytes, length, "r"), "t", 1 << 30,
				 SHEET_MAX_LINE_BYTES);
}

/* `numbers` is NULL for a refusal. `message` is part of what is said, and NULL for silence. */
static void check(bool whole, const char *text, const char *numbers, const char *message)
{
	const struct number_format format = { "the size", SHEET_NAMES("size", "members"), 0, 1e9,
					      whole };
	g_autoptr(Lines) lines = lines_of(text, strlen(text));
	g_autoptr(GArray) found = numbers_read_lines(lines, &format);
	g_autoptr(GString) list = g_string_new(NULL);

	for (guint i = 0; found && i < found->len; i++)
		g_string_append_printf(list, "%s%.10g", i ? " " : "",
				       g_array_index(found, double, i));
	if (g_strcmp0(found ? list->str : NULL, numbers) != 0 ||
	    (message ? !strstr(said->str, message) : said->len > 0))
		fail_msg("%s\nwas read as '%s', with: %s", text, list->str, said->str);
}

#define WHOLE(...) check(true, __VA_ARGS__)
#define REAL(...) check(false, __VA_ARGS__)

TEST(the_best_named_column_is_read_and_the_others_are_named)
{
	WHOLE("name,size_mb,size\na,7,12\n", "12", "'name', 'size_mb' are not used");
	WHOLE("Members,SIZE\n7,12\n", "12", "'Members' is not used");
	WHOLE("name;Group size (hosts)\na;12\n", "12", "'name'");
	WHOLE("size_mb,size_kb\n1,2\n", NULL, "t:1: both 'size_mb' and 'size_kb'");
	WHOLE("size,size\n1,2\n", NULL, "both");
	WHOLE("name size\na  12\nb\t3\n", "12 3", "'name'");
	WHOLE("#,size\n1,12\n", "12", "'#'");
	WHOLE("# name,size\na,12\n", "12", "name");
	WHOLE("name,count\na,12\n", NULL, "name the column 'size'");
}

TEST(titles_and_units_are_passed_over_with_a_note)
{
	WHOLE("Sizes for 2025\nby Ann, in May\n\n12\n3\n", "12 3", "heading");
	WHOLE("Size report, 2025\n12\n3\n", "12 3", "heading");
	WHOLE("2025 sizes\nRows,2\nname,size\n,-\na,12\nb,3\n", "12 3", "t:4: took this row for");
	WHOLE("Sizes,\nname,size\n1,12\n", "12", "took 'Sizes,'");
	WHOLE("size\n12\nsize\n3\n", "12 3", NULL);
	WHOLE("```csv\nsize\n12\n```\n", "12", NULL);
	WHOLE("size\nn/a\n3\n", NULL, "t:2: the size is 'n/a'");
	WHOLE("name,size\na,\nb,3\n", NULL, "t:2: 'a' has no size");
}

TEST(a_last_total_is_left_out)
{
	WHOLE("name,size\na,12\nb,40\nTotal,52\n,\n", "12 40", "t:4: left out this row as a total");
	WHOLE("size,name\n12,a\n12,SUM:\n", "12", "total");
	WHOLE("12\n40\nTotal: 52\n", "12 40", "total");
	WHOLE("name,size\na,1\nSubtotal,1\nb,2\nTotal,3\n", "1 2", "t:3: left out");
	WHOLE("name,size\ntotal,12\nTotal Sport,3\n", "12 3",
	      "t:2: this row is named like a total");
}

TEST(a_row_that_starts_with_a_hash_is_read_or_named)
{
	WHOLE("name,size\n#1 news,12\nb,3\n", "12 3", "'name'");
	WHOLE("name,size\n#general,12\nb,3\n", "3", "t:2: took '#general,12' for a comment");
	WHOLE("name,size\n\"#general\",12\n", "12", "'name'");
	WHOLE("# a remark, 12\nsize\n#12\n3\n", "3", NULL);
}

TEST(the_separator_is_decided_once)
{
	WHOLE("name,size\na;b,12\nc|d\te,3\n", "12 3", "'name'");
	WHOLE("name;size\na,b;12\n", "12", "'name'");
	WHOLE("name\tnote\tsize\na, b\t\t12\n", "12", "'note'");
	WHOLE("sep=|\nname;size|size\na;1|12\n", "12", "'name;size'");
	WHOLE("name,size\na,12\nb;3\n", NULL, "t:3: 'b;3' lacks the ','");
	WHOLE("\"size\";\"name\"\n\"12\";\"a\"\n", "12", "'name'");
}

TEST(quotes_hold_line_breaks_and_swallow_no_rows)
{
	WHOLE("name,size\n\"a\nb, \"\"c\"\"\",12\n5\" disk,3\n", "12 3", "goes on to line 3");
	WHOLE("name,size\n\"a,12\nb,3\n", NULL, "t:2: a quote");
	WHOLE("name,size\n\"a,12\n\"b\",3\n", NULL, "t:2: a quote");
}

TEST(numbers_are_read_where_they_can_mean_only_one_thing)
{
	WHOLE("a,size\nx,\"1,200\"\nx,1\u00a0300\nx,\uff11\uff12\nx,12.0\nx,1e3\n",
	      "1200 1300 12 12 1000", "'a'");
	WHOLE("a;size\nx;1.200.000\nx;1.200\n", "1200000 1200", "'a'");
	WHOLE("a;size\nx;1.200\n", "1200", "'a'");
	WHOLE("a;size\nx;1.000\n", NULL, "'1.000', which could mean");
	WHOLE("1.200E+03\n", "1200", NULL);
	WHOLE("2.500\n", NULL, "could mean");
	REAL("a;size\nx;0,5\nx;1.234,5\nx;1,200\nx;1.200\nx;20,5 %\n", "0.5 1234.5 1.2 1200 0.205",
	     "'a'");
	REAL("a;size\nx;1,200\n", NULL, "could mean");
	REAL("a;size\nx;1.200\nx;7\n", "1.2 7", "were read with a decimal point");
	REAL("a;size\nx;1.200\nx;0,5\n", NULL, "t:3:");
	REAL("1.200\n0.5\n", "1.2 0.5", NULL);
	REAL("1,5\n", NULL, "no commas");
	REAL("10\u00b2\n", NULL, "give a number");
}

TEST(quick_numbers_and_addresses_agree_with_the_c_library)
{
	const struct number_range range = { "it", .max = 1e30 };
	struct notation notation = { .decimal_mark = '.' };

	for (uint64_t seed = 1, round = 0; round < 200000; round++) {
		union ip_address address;
		char text[20] = "";
		double number;
		uint32_t ipv4;

		for (size_t i = 0, length = 1 + random_below(&seed, 17); i < length; i++)
			text[i] = "0122559..."[random_below(&seed, 10)];
		g_string_truncate(said, 0);
		if (strchr(text, '.') == strrchr(text, '.') && strcmp(text, ".") != 0) {
			assert_int_equal(notation_parse(&notation, &range, text, &number), 0);
			assert_true(number == strtod(text, NULL));
		}
		assert_int_equal(!parse_address("it", text, &address),
				 inet_pton(AF_INET, text, &ipv4));
		if (inet_pton(AF_INET, text, &ipv4)) {
			assert_int_equal(address.words[3], ipv4);
			assert_string_equal(format_address(&address).text, text);
		}
	}
}

/* Long enough for characters and line ends to fall across the reader's blocks. */
TEST(lines_are_the_same_in_every_encoding_and_with_every_line_end)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16", "UTF-16BE", "UTF-32" };
	static const char *const ends[] = { "\n", "\r\n", "\r", "\r\r\n" };
	g_autoptr(GString) text = g_string_new(NULL);
	const size_t count = 100000;
	uint64_t seed = 1;

	for (size_t i = 1; i <= count; i++)
		g_string_append_printf(text, "n%zu\U0001f4e1é%s", i, ends[random_below(&seed, 4)]);
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		gsize length;
		g_autofree char *bytes =
			g_convert(text->str, -1, encodings[i], "UTF-8", NULL, &length, NULL);
		g_autoptr(Lines) lines = lines_of(bytes, length);
		struct line line;

		while (lines_next(lines, &line) > 0) {
			g_autofree char *expected = g_strdup_printf("n%zu\U0001f4e1é", line.number);

			assert_string_equal(line.text, expected);
		}
		assert_int_equal(line.number, count);
		assert_string_equal(said->str, "");
	}
}

TEST(damaged_utf16_is_refused_at_its_line)
{
	static const char bytes[] = "\xff\xfe"
				    "a\0\n\0\0\xd8x\0";
	g_autoptr(Lines) lines = lines_of(bytes, sizeof(bytes) - 1);
	struct line line;

	assert_int_equal(lines_next(lines, &line), 1);
	assert_int_equal(lines_next(lines, &line), FAILED);
	assert_non_null(strstr(said->str, "t:2: this line is not valid UTF-16LE"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_best_named_column_is_read_and_the_others_are_named),
		cmocka_unit_test(titles_and_units_are_passed_over_with_a_note),
		cmocka_unit_test(a_last_total_is_left_out),
		cmocka_unit_test(a_row_that_starts_with_a_hash_is_read_or_named),
		cmocka_unit_test(the_separator_is_decided_once),
		cmocka_unit_test(quotes_hold_line_breaks_and_swallow_no_rows),
		cmocka_unit_test(numbers_are_read_where_they_can_mean_only_one_thing),
		cmocka_unit_test(quick_numbers_and_addresses_agree_with_the_c_library),
		cmocka_unit_test(lines_are_the_same_in_every_encoding_and_with_every_line_end),
		cmocka_unit_test(damaged_utf16_is_refused_at_its_line),
	};

	said = g_string_new(NULL);
	log_set_filter(record_message);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
