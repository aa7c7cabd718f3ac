// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading YAML, writing it, and telling two descriptions apart. */
#include <arpa/inet.h>

#include "loader/base/random.h"
#include "loader/frame/config/changes.h"
#include "loader/frame/config/document.h"
#include "loader/frame/config/emit.h"
#include "loader/frame/config/section.h"
#include "loader/program/metrics/listen.h"
#include "tests/support/testing.h"

static json_t *to_json(const struct config_node *node);

static int add_child(const struct config_node *child, void *value)
{
	return child->key ? json_object_set_new(value, child->key, to_json(child))
			  : json_array_append_new(value, to_json(child));
}

static json_t *to_json(const struct config_node *node)
{
	if (node->kind == CONFIG_EMPTY || node->kind == CONFIG_TEXT)
		return node->text ? json_string(node->text) : json_null();

	json_t *value = node->kind == CONFIG_MAP ? json_object() : json_array();

	config_each_pair(node, add_child, value);
	return value;
}

static bool is_any(const char *section UNUSED, const char *key UNUSED)
{
	return true;
}

static struct config_document *parse(const char *yaml, config_is_long *is_long)
{
	g_autoptr(Lines) lines = lines_open_stream(fmemopen((char *)yaml, strlen(yaml), "r"),
						   "test", SIZE_MAX, SIZE_MAX);

	return config_document_read(lines, is_long);
}

static void assert_reads_as(const char *yaml, json_t *expected)
{
	g_autoptr(ConfigDocument) document = parse(yaml, is_any);

	assert_non_null(document);

	json_auto_t *actual = to_json(&document->root);

	if (!json_equal(actual, expected))
		fail_msg("%s was read as %s", yaml, json_dumps(actual, JSON_ENCODE_ANY));
	json_decref(expected);
}

/* JSON with apostrophes for quotes. */
static json_t *literal(const char *text)
{
	g_autofree char *quoted = g_strdelimit(g_strdup(text), "'", '"');

	return json_loads(quoted, JSON_DECODE_ANY, NULL);
}

TEST(only_an_unquoted_null_is_empty)
{
	assert_reads_as("{a: , b: ~, c: null, d: 'null', e: ''}",
			literal("{'a': null, 'b': null, 'c': null, 'd': 'null', 'e': ''}"));
}

TEST(a_merge_adds_only_the_keys_that_are_lacking)
{
	assert_reads_as("a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {x: 0, <<: [*a, *b]}",
			literal("{'a': {'x': '1', 'y': '2'}, 'b': {'y': '3', 'z': '4'},"
				" 'c': {'x': '0', 'y': '2', 'z': '4'}}"));
}

static int count_pair(const struct config_node *pair UNUSED, void *count)
{
	return ++*(int *)count;
}

static bool say_nothing(enum log_level level UNUSED, const char *message UNUSED)
{
	return false;
}

static char *random_rows(uint64_t *seed)
{
	static const char *const others[] = {
		"  j2:",
		"  text: |",
		"  q: \"",
		"  \"",
		"",
		"# remark",
		"    <<: *d",
		"    k3: [x]",
		"    k4: [null]",
		"    k5: [a, 'b']",
		"    k6: [a,",
		"     b]",
		"    k7: v",
		"t:",
		"      k8: [a]",
		"  f: {",
		"  }",
		"    k9: [a]#b",
		"    # \u2028\u2028\u2028",
		"  j3: &j",
	};
	GString *text = g_string_new("d: &d {k1: [z], r20: [z]}\ns:\n  j:\n");

	for (int line = 0; line < 30; line++) {
		if (random_below(seed, 15))
			g_string_append_printf(text, "    r%u%s: [a , b-1.c] # d\n",
					       random_below(seed, 100) ? line : 9,
					       random_below(seed, 4) ? "" : "::1 vlan 2");
		else
			g_string_append_printf(text, "%s\n",
					       others[random_below(seed, ARRAY_SIZE(others))]);
	}
	return g_string_free(text, FALSE);
}

TEST(rows_that_pass_libyaml_by_are_read_as_it_would_read_them)
{
	int rows = 0;

	log_set_filter(say_nothing);
	for (uint64_t seed = 3, round = 0; round < 5000; round++) {
		g_autofree char *text = random_rows(&seed);
		g_autoptr(ConfigDocument) slow = parse(text, NULL);
		g_autoptr(ConfigDocument) fast = parse(text, is_any);
		json_auto_t *expected = slow ? to_json(&slow->root) : json_null();
		json_auto_t *actual = fast ? to_json(&fast->root) : json_null();
		const struct config_node *map =
			fast ? config_get(config_get(&fast->root, "s"), "j") : NULL;

		if (!json_equal(expected, actual))
			fail_msg("%s was read as %s", text, json_dumps(actual, JSON_ENCODE_ANY));
		config_each_pair(map, count_pair, &rows);
		rows -= map ? map->count : 0;
	}
	log_set_filter(NULL);
	assert_in_range(rows, 10000, INT_MAX);
}

static char *random_text(uint64_t *seed)
{
	static const char *const pieces[] = {
		"a",	   "1",	 "-",	 ":",	" ",  "#",    "'",
		"\"",	   "\\", "\n",	 "\t",	"~",  "<<",   "*",
		"&",	   "[",	 "null", "}",	",",  "é",    "?",
		"!",	   "%",	 "|",	 "---", "\r", "\x01", "\xe2\x80\xa8",
		"\xc2\x85"
	};
	GString *text = g_string_new(NULL);

	for (int left = random_below(seed, 4); left > 0; left--)
		g_string_append(text, pieces[random_below(seed, ARRAY_SIZE(pieces))]);
	return g_string_free(text, FALSE);
}

static json_t *random_value(uint64_t *seed, int depth)
{
	unsigned int kind = depth == 0 ? 0 : depth == 5 ? 2 : random_below(seed, 3);
	g_autofree char *text = random_text(seed);
	json_t *value = kind == 0 ? json_object() : kind == 1 ? json_array() : json_string(text);

	for (int left = kind < 2 ? random_below(seed, 4) : 0; left > 0; left--) {
		g_autofree char *key = random_text(seed);

		if (kind == 0)
			json_object_set_new(value, key, random_value(seed, depth + 1));
		else
			json_array_append_new(value, random_value(seed, depth + 1));
	}
	return value;
}

static char *emitted(json_t *value)
{
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	assert_int_equal(config_emit(value, out), 0);
	fclose(out);
	return text;
}

TEST(whatever_is_written_reads_back)
{
	for (uint64_t seed = 1, round = 0; round < 5000; round++) {
		json_t *value = random_value(&seed, 0);
		g_autofree char *text = emitted(value);

		assert_reads_as(text, value);
	}
}

TEST(a_real_is_written_short_and_exact)
{
	json_auto_t *value = json_pack("[ff]", 0.1, 0.1 + 0.2);
	g_autofree char *text = emitted(value);

	assert_string_equal(text, "[0.1, 0.30000000000000004]\n");
}

static void assert_changes(const char *from_text, const char *to_text, const char *expected)
{
	json_auto_t *from = literal(from_text), *to = literal(to_text);
	g_autoptr(GArray) changes = changes_new();
	g_autoptr(GString) lines = g_string_new(NULL);

	changes_compare(changes, "s", from, to);
	for (guint i = 0; i < changes->len; i++) {
		g_autofree char *line = change_to_text(&g_array_index(changes, struct change, i));

		g_string_append_printf(lines, "%s;", line);
	}
	assert_string_equal(lines->str, expected);
}

TEST(changes_are_as_small_as_they_can_be)
{
	assert_changes("{'a': 1, 'b': 2}", "{'b': 2, 'a': 1}", "");
	assert_changes("{'p': {'x': {'k': 1, 'l': 1}}}", "{'p': {'x': {'k': 2, 'l': 1}}}",
		       "~ s p x k: 1 -> 2;");
	assert_changes("", "{'p': {'x': {'k': 1}}, 'n': 5}", "+ s p x: {k: 1};+ s n: 5;");
	assert_changes("{'r': [{'a': 1}, {'a': 2}]}", "{'r': [{'a': 2}, {'a': 3}]}",
		       "- s r: {a: 1};+ s r: {a: 3};");
	assert_changes("{'r': [{'a': 1}, {'a': 2}]}", "{'r': [{'a': 2}, {'a': 1}]}",
		       "~ s r: [{a: 1}, {a: 2}] -> [{a: 2}, {a: 1}];");
}

/* apply skips a section with no changes, so a difference that gave none would be lost. */
TEST(values_differ_exactly_when_there_are_changes)
{
	for (uint64_t seed = 2, round = 0; round < 20000; round++) {
		json_auto_t *from = random_value(&seed, 0), *to = random_value(&seed, 0);
		g_autoptr(GArray) changes = changes_new();

		changes_compare(changes, "s", from, to);
		assert_int_equal(changes->len == 0, json_equal(from, to));
	}
}

static void assert_listens(const char *text, const char *host, int port)
{
	union listen_address address;
	char actual[INET6_ADDRSTRLEN];

	assert_int_equal(listen_parse(text, &address), 0);
	inet_ntop(address.any.sa_family,
		  address.any.sa_family == AF_INET ? (void *)&address.ipv4.sin_addr
						   : (void *)&address.ipv6.sin6_addr,
		  actual, sizeof(actual));
	assert_string_equal(actual, host);
	assert_int_equal(ntohs(address.ipv4.sin_port), port);
}

TEST(metrics_stay_on_loopback_unless_an_address_is_given)
{
	assert_listens("", "127.0.0.1", 9747);
	assert_listens("9100", "127.0.0.1", 9100);
	assert_listens(":9100", "127.0.0.1", 9100);
	assert_listens("localhost:80", "127.0.0.1", 80);
	assert_listens("0.0.0.0", "0.0.0.0", 9747);
	assert_listens("::1", "::1", 9747);
	assert_listens("[::]:81", "::", 81);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_an_unquoted_null_is_empty),
		cmocka_unit_test(a_merge_adds_only_the_keys_that_are_lacking),
		cmocka_unit_test(rows_that_pass_libyaml_by_are_read_as_it_would_read_them),
		cmocka_unit_test(whatever_is_written_reads_back),
		cmocka_unit_test(a_real_is_written_short_and_exact),
		cmocka_unit_test(changes_are_as_small_as_they_can_be),
		cmocka_unit_test(values_differ_exactly_when_there_are_changes),
		cmocka_unit_test(metrics_stay_on_loopback_unless_an_address_is_given),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
