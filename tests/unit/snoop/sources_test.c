// SPDX-License-Identifier: GPL-2.0-or-later
/* Source filters, judged by what the snooper's changes make of a store, and by its queries. */
#include "loader/base/random.h"
#include "loader/mcast/switch/snoop_settings.h"
#include "loader/snoop/snooper.h"
#include "tests/support/snoop_frames.h"
#include "tests/support/testing.h"

#define SLOT 777
#define GROUP "232.1.2.3"
#define SOURCES 100

static struct snooper snooper;
static struct learning_counters counters[SLOT_COUNT];
static uint64_t now;

/* By origin and source, where 0 is any, and n is 10.0.0.n. */
static bool stored[ORIGIN_COUNT][SOURCES];
/* The sources that the last query named, a bit each; bit 0 if it named none. */
static uint64_t asked;

static bool flows(int source)
{
	return stored[ORIGIN_LEARNT][source] ||
	       (stored[ORIGIN_LEARNT][0] && !stored[ORIGIN_EXCLUDED][source]);
}

static void carry_out(void)
{
	unsigned int size = 0;

	for (guint i = 0; i < snooper.changes->len; i++) {
		struct mcast_change *change = &g_array_index(snooper.changes, typeof(*change), i);
		bool *cell = &stored[change->origin][change->source.bytes[15]];

		assert_true(change->slot == SLOT && *cell != change->joins);
		*cell = change->joins;
	}
	for (guint i = 0; i < snooper.queries->len; i++) {
		struct query *query =
			&g_array_index(snooper.queries, struct outgoing_query, i).query;

		asked |= !address_is_unspecified(&query->group) && !query->source_count;
		for (int j = 0; j < query->source_count; j++)
			asked |= 1ULL << query->sources[j].bytes[15] % 64;
	}
	g_array_set_size(snooper.changes, 0);
	g_array_set_size(snooper.queries, 0);
	for (int source = 0; source < SOURCES; source++)
		size += stored[ORIGIN_LEARNT][source] + stored[ORIGIN_EXCLUDED][source];
	assert_int_equal(size, snooper.members.ports[SLOT].size);
}

static void wait_ms(uint64_t ms)
{
	uint64_t end = now + ms * NS_PER_MS;

	for (uint64_t due; (due = snooper_due(&snooper, now)) <= end; carry_out()) {
		now = MAX(now, due);
		snooper_advance(&snooper, now, now);
	}
	now = end;
}

static void restart(void)
{
	snooper_clear(&snooper);
	snooper_init(&snooper, &snoop_defaults, counters, 1, 1);
}

static int begin(void **state UNUSED)
{
	restart();
	memset(stored, 0, sizeof(stored));
	memset(counters, 0, sizeof(counters));
	now = NS_PER_S;
	asked = 0;
	return 0;
}

static union ip_address source_number(int n)
{
	return n ? address_after(address_of("10.0.0.0"), n) : (union ip_address){};
}

static void hear(GByteArray *frame)
{
	snooper_hear(&snooper, SLOT, 0, frame->data, frame->len, now);
	g_byte_array_unref(frame);
	carry_out();
}

static void report(enum record_type type, int first, int count)
{
	hear(sourced_report_frame(address_of(GROUP), 1, type, source_number(first), count));
}

/* Those of the sources 1 to 6 that reach the port, as digits. */
static const char *flowing(void)
{
	static char digits[7];
	char *end = digits;

	for (int source = 1; source <= 6; source++)
		if (flows(source))
			*end++ = '0' + source;
	*end = '\0';
	return digits;
}

/*
 * RFC 3376 6.4. The port includes 1 and 2, or else excludes 4 and 5 and has 1 and 2 requested.
 * The record lists 2, 3 and 4, and nobody answers.
 */
TEST(every_row_of_the_routers_tables)
{
	static const struct {
		bool excludes;
		enum record_type type;
		const char *at_once, *after_asking;
		uint64_t asked;
	} rows[] = {
		{ false, RECORD_IS_INCLUDE, "1234", "1234", 0 },
		{ false, RECORD_IS_EXCLUDE, "1256", "1256", 0 },
		{ false, RECORD_ALLOW, "1234", "1234", 0 },
		{ false, RECORD_BLOCK, "12", "1", 1 << 2 },
		{ false, RECORD_TO_EXCLUDE, "1256", "156", 1 << 2 },
		{ false, RECORD_TO_INCLUDE, "1234", "234", 1 << 1 },
		{ true, RECORD_IS_INCLUDE, "12346", "12346", 0 },
		{ true, RECORD_IS_EXCLUDE, "12356", "12356", 0 },
		{ true, RECORD_ALLOW, "12346", "12346", 0 },
		{ true, RECORD_BLOCK, "1236", "16", 1 << 2 | 1 << 3 },
		{ true, RECORD_TO_EXCLUDE, "12356", "156", 1 << 2 | 1 << 3 },
		{ true, RECORD_TO_INCLUDE, "12346", "234", 1 | 1 << 1 },
		{ true, RECORD_BLOCK + 1, "1236", "1236", 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		begin(NULL);
		if (rows[i].excludes)
			report(RECORD_TO_EXCLUDE, 4, 2);
		report(RECORD_ALLOW, 1, 2);
		report(rows[i].type, 2, 3);
		wait_ms(1900);
		assert_string_equal(flowing(), rows[i].at_once);
		wait_ms(200);
		assert_string_equal(flowing(), rows[i].after_asking);
		assert_int_equal(asked, rows[i].asked);
		wait_ms(260000);
		assert_null(members_first(&snooper.members));
	}
}

TEST(an_answer_saves_a_source_and_each_has_its_own_timer)
{
	report(RECORD_ALLOW, 1, 3);
	wait_ms(100000);
	report(RECORD_BLOCK, 1, 2);
	wait_ms(1500);
	report(RECORD_IS_INCLUDE, 2, 1);
	wait_ms(1000);
	assert_string_equal(flowing(), "23");
	wait_ms(160000);
	assert_string_equal(flowing(), "2");
}

TEST(fast_leave_ends_a_source_with_no_query)
{
	snooper.sw.ports[SLOT].fast_leave = true;
	report(RECORD_ALLOW, 1, 3);
	report(RECORD_BLOCK, 2, 1);
	assert_string_equal(flowing(), "13");
	report(RECORD_TO_EXCLUDE, 3, 1);
	assert_string_equal(flowing(), "12456");
	report(RECORD_TO_INCLUDE, 4, 1);
	assert_string_equal(flowing(), "4");
	wait_ms(5000);
	assert_int_equal(asked, 0);
}

TEST(nothing_is_excluded_beside_an_older_host)
{
	report(RECORD_TO_EXCLUDE, 1, 1);
	hear(old_report_frame(address_of(GROUP), IGMP_V2_REPORT));
	report(RECORD_BLOCK, 2, 1);
	report(RECORD_TO_EXCLUDE, 3, 1);
	wait_ms(200000);
	assert_string_equal(flowing(), "123456");
	report(RECORD_IS_EXCLUDE, 3, 1);
	wait_ms(61000);
	report(RECORD_TO_EXCLUDE, 3, 1);
	wait_ms(3000);
	assert_string_equal(flowing(), "12456");
}

TEST(past_the_sources_that_are_kept_a_host_misses_nothing)
{
	report(RECORD_ALLOW, 1, MAX_SOURCES);
	assert_false(flows(MAX_SOURCES + 1));
	report(RECORD_ALLOW, 1, SOURCES - 1);
	assert_true(flows(SOURCES - 1));
	assert_int_equal(snooper.members.ports[SLOT].size, MAX_SOURCES + 1);
}

TEST(sources_count_against_the_ports_limit)
{
	snooper.sw.ports[SLOT].limit = 3;
	report(RECORD_ALLOW, 1, 5);
	wait_ms(200000);
	report(RECORD_IS_INCLUDE, 1, 5);
	wait_ms(200000);
	assert_string_equal(flowing(), "123");
	assert_int_equal(counters[SLOT].joins_refused, 2);
}

static void adopt_the_store(void)
{
	struct mcast_change join = { { .address = address_of(GROUP) }, SLOT, .joins = true };

	restart();
	for (int source = SOURCES; source-- > 0;) {
		for (join.origin = 0; join.origin < ORIGIN_COUNT; join.origin++) {
			join.source = source_number(source);
			if (stored[join.origin][source])
				snooper_adopt_member(&snooper, &join, now);
		}
	}
	carry_out();
}

TEST(a_restart_keeps_the_filter_and_mends_half_a_change)
{
	report(RECORD_TO_EXCLUDE, 1, 2);
	stored[ORIGIN_LEARNT][2] = true;
	adopt_the_store();
	wait_ms(259000);
	assert_string_equal(flowing(), "23456");
	stored[ORIGIN_LEARNT][0] = false;
	adopt_the_store();
	wait_ms(1);
	assert_string_equal(flowing(), "2");
	assert_int_equal(snooper.members.ports[SLOT].size, 1);
}

/* A host's filter: it includes or excludes a run of sources. */
struct host {
	bool excludes;
	int first, count;
};

static bool wants(const struct host *host, int source)
{
	return host->excludes != (source >= host->first && source < host->first + host->count);
}

#define HOSTS 3

static void answer(const struct host hosts[HOSTS], bool general)
{
	for (const struct host *host = hosts; host < hosts + HOSTS; host++) {
		if (general || asked & 1)
			report(host->excludes ? RECORD_IS_EXCLUDE : RECORD_IS_INCLUDE, host->first,
			       host->count);
		for (int source = 1; source < 8; source++)
			if (asked >> source & 1 && wants(host, source))
				report(RECORD_IS_INCLUDE, source, 1);
	}
	asked = 0;
}

TEST(hosts_that_share_a_port_never_miss_a_source_whatever_the_others_do)
{
	struct host hosts[HOSTS] = {};
	uint64_t random = 4;

	for (int i = 1; i <= 20000; i++) {
		struct host *host = &hosts[random_below(&random, HOSTS)];

		if (!random_below(&random, 8)) {
			*host = (struct host){ !random_below(&random, 3),
					       1 + random_below(&random, 5),
					       random_below(&random, 4) };
			report(host->excludes ? RECORD_TO_EXCLUDE : RECORD_TO_INCLUDE, host->first,
			       host->count);
		}
		if (!random_below(&random, 500))
			adopt_the_store();
		wait_ms(random_below(&random, 1500));
		for (int source = 1; source < 8; source++)
			for (host = hosts; host < hosts + HOSTS; host++)
				assert_true(flows(source) || !wants(host, source));
		answer(hosts, i % 100 == 0);
	}
	wait_ms(260000);
	assert_null(members_first(&snooper.members));
}

TEST(members_of_many_ports_come_due_in_order)
{
	struct members *members = &snooper.members;
	uint64_t random = 5, last = 0;

	for (int i = 0; i < 20000; i++) {
		struct membership key = { { .vlan = random_below(&random, 50) },
					  random_below(&random, 50) };
		struct member *member = members_find(members, &key) ?: members_add(members, &key);

		members_update(members, member,
			       &(struct interest){
				       true, { .due = random_below(&random, 9999) }, 0, NULL });
		if (!random_below(&random, 3))
			members_remove(members, member);
	}
	for (struct member *member; (member = members_first(members));
	     members_remove(members, member)) {
		assert_true(member->interest.timer.due >= last);
		last = members_due(members);
	}
	for (int slot = 0; slot < SLOT_COUNT; slot++)
		assert_true(!members->ports[slot].first && !members->ports[slot].size);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(every_row_of_the_routers_tables, begin),
		cmocka_unit_test_setup(an_answer_saves_a_source_and_each_has_its_own_timer, begin),
		cmocka_unit_test_setup(fast_leave_ends_a_source_with_no_query, begin),
		cmocka_unit_test_setup(nothing_is_excluded_beside_an_older_host, begin),
		cmocka_unit_test_setup(past_the_sources_that_are_kept_a_host_misses_nothing, begin),
		cmocka_unit_test_setup(sources_count_against_the_ports_limit, begin),
		cmocka_unit_test_setup(a_restart_keeps_the_filter_and_mends_half_a_change, begin),
		cmocka_unit_test_setup(
			hosts_that_share_a_port_never_miss_a_source_whatever_the_others_do, begin),
		cmocka_unit_test_setup(members_of_many_ports_come_due_in_order, begin),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
