// SPDX-License-Identifier: GPL-2.0-or-later
/* The protocol, under the default timers and a clock that the test moves. */
#include "loader/base/address.h"
#include "loader/base/random.h"
#include "loader/mcast/switch/snoop_settings.h"
#include "loader/snoop/snooper.h"
#include "tests/support/snoop_frames.h"
#include "tests/support/testing.h"

#define GROUP "239.1.2.3"

static struct snooper snooper;
static struct learning_counters counters[BANK_SLOTS];
static uint64_t now;

static void wait_ms(uint64_t ms)
{
	uint64_t end = now + ms * NS_PER_MS;

	for (uint64_t due; (due = snooper_due(&snooper, now)) <= end;) {
		now = MAX(now, due);
		snooper_advance(&snooper, now, now);
		/* As the daemon does. */
		snooper_use_vlan(&snooper, 0, now);
	}
	now = end;
}

/* Starts with the greetings over, 2 s into the first query interval. */
static int begin(void **state UNUSED)
{
	snooper_clear(&snooper);
	memset(counters, 0, sizeof(counters));
	snooper_init(&snooper, &snoop_defaults, counters, 1, 0x1234);
	now = NS_PER_S;
	snooper_use_vlan(&snooper, 0, now);
	wait_ms(2000);
	g_array_set_size(snooper.queries, 0);
	return 0;
}

static void hear_in(uint16_t vlan, unsigned int slot, GByteArray *frame)
{
	snooper_hear(&snooper, slot, vlan, frame->data, frame->len, now);
	g_byte_array_unref(frame);
}

static void hear(unsigned int slot, GByteArray *frame)
{
	hear_in(0, slot, frame);
}

static void report(unsigned int slot, const char *group, enum record_type type, int sources)
{
	hear(slot, report_frame(address_of(group), 1, type, sources));
}

static bool is_member(unsigned int slot, const char *group)
{
	return members_find(&snooper.members,
			    &(struct membership){ { .address = address_of(group) }, slot });
}

/* Takes the queries so far, and counts those of one source and group. */
static int count_queries(const char *source, const char *group, struct outgoing_query *last)
{
	union ip_address from = address_of(source), about = address_of(group);
	int count = 0;

	for (guint i = 0; i < snooper.queries->len; i++) {
		struct outgoing_query *sent = &g_array_index(snooper.queries, typeof(*sent), i);

		if (!address_equal(&sent->query.source, &from) ||
		    !address_equal(&sent->query.group, &about))
			continue;
		count++;
		if (last)
			*last = *sent;
	}
	g_array_set_size(snooper.queries, 0);
	return count;
}

TEST(a_silent_member_lasts_260_seconds)
{
	report(1, GROUP, RECORD_TO_EXCLUDE, 0);
	wait_ms(100000);
	report(1, GROUP, RECORD_IS_EXCLUDE, 0);
	wait_ms(259999);
	assert_true(is_member(1, GROUP));
	wait_ms(1);
	assert_false(is_member(1, GROUP));
	assert_int_equal(snooper.changes->len, 2);
	assert_true(counters[1].joins == 1 && counters[1].leaves == 1);
}

TEST(every_record_type_joins_or_leaves_by_whether_a_source_is_wanted)
{
	/* By type, for 0 and 1 sources: j joins, l leaves, - does nothing. */
	const char *const effects[] = { "--", "lj", "jj", "lj", "jj", "-j", "-l", "--" };

	for (size_t type = 0; type < ARRAY_SIZE(effects); type++) {
		for (int sources = 0; sources < 2; sources++) {
			begin(NULL);
			report(2, "ff3e::1", RECORD_TO_EXCLUDE, 0);
			report(1, "ff3e::1", type, sources);
			report(2, "ff3e::1", type, sources);
			wait_ms(3000);
			assert_int_equal(is_member(1, "ff3e::1"), effects[type][sources] == 'j');
			assert_int_equal(is_member(2, "ff3e::1"), effects[type][sources] != 'l');
		}
	}
}

TEST(a_leave_asks_its_own_port_twice_and_a_repeat_does_not_prolong_it)
{
	struct outgoing_query last = {};

	report(1, GROUP, RECORD_TO_EXCLUDE, 0);
	report(2, GROUP, RECORD_TO_EXCLUDE, 0);
	hear(1, old_report_frame(address_of(GROUP), IGMP_V2_LEAVE));
	wait_ms(900);
	report(1, GROUP, RECORD_TO_INCLUDE, 0);
	wait_ms(1100);
	assert_true(is_member(1, GROUP));
	wait_ms(100);
	assert_true(!is_member(1, GROUP) && is_member(2, GROUP));
	assert_int_equal(count_queries("0.0.0.0", GROUP, &last), 2);
	assert_int_equal(last.slots, SLOT_BIT(1));
}

TEST(an_answer_saves_the_member_even_while_it_waits_in_the_ring)
{
	report(1, GROUP, RECORD_TO_EXCLUDE, 0);
	report(1, GROUP, RECORD_TO_INCLUDE, 0);
	wait_ms(1500);
	snooper_advance(&snooper, now + NS_PER_S, now);
	now += NS_PER_S;
	report(1, GROUP, RECORD_IS_EXCLUDE, 0);
	wait_ms(10000);
	assert_true(is_member(1, GROUP));
	assert_int_equal(counters[1].leaves, 0);
}

TEST(fast_leave_is_at_once_but_not_for_one_source_of_several)
{
	snooper.ports[1].fast_leave = true;
	report(1, GROUP, RECORD_ALLOW, 2);
	report(1, GROUP, RECORD_BLOCK, 1);
	assert_true(is_member(1, GROUP));
	report(1, GROUP, RECORD_TO_INCLUDE, 0);
	assert_false(is_member(1, GROUP));
}

TEST(leaves_are_ignored_while_an_igmpv1_host_is_there)
{
	snooper.settings.fast_leave = true;
	hear(1, old_report_frame(address_of(GROUP), IGMP_V1_REPORT));
	wait_ms(200000);
	report(1, GROUP, RECORD_IS_EXCLUDE, 0);
	report(1, GROUP, RECORD_TO_INCLUDE, 0);
	assert_true(is_member(1, GROUP));
	wait_ms(61000);
	report(1, GROUP, RECORD_TO_INCLUDE, 0);
	assert_false(is_member(1, GROUP));
}

TEST(a_port_at_its_limit_keeps_what_it_has_and_troubles_no_other)
{
	snooper.ports[1].limit = 10;
	hear(1, report_frame(address_of("239.0.0.1"), 100, RECORD_TO_EXCLUDE, 0));
	wait_ms(200000);
	hear(1, report_frame(address_of("239.0.0.1"), 100, RECORD_IS_EXCLUDE, 0));
	hear(2, report_frame(address_of("239.0.0.1"), 100, RECORD_TO_EXCLUDE, 0));
	wait_ms(200000);
	assert_true(snooper.members.counts[1] == 10 && snooper.members.counts[2] == 100);
	assert_int_equal(counters[1].joins_refused, 180);
}

TEST(groups_that_need_no_join_are_not_learnt)
{
	report(1, "224.0.0.251", RECORD_TO_EXCLUDE, 0);
	report(1, "ff02::1:ff00:1", RECORD_TO_EXCLUDE, 0);
	report(1, "ff01::5", RECORD_TO_EXCLUDE, 0);
	assert_int_equal(snooper.changes->len, 0);
}

TEST(the_querier_yields_to_any_router_and_returns_before_members_expire)
{
	struct outgoing_query last = {};

	wait_ms(250000);
	assert_int_equal(count_queries("0.0.0.0", "::", NULL), 2);
	hear(5, query_frame(address_of("198.18.255.254"), 125));
	assert_int_equal(snooper_routers(&snooper, now), SLOT_BIT(5));
	wait_ms(250000);
	assert_int_equal(count_queries("0.0.0.0", "::", NULL), 0);
	wait_ms(50);
	assert_int_equal(count_queries("0.0.0.0", "::", &last), 1);
	assert_true(last.slots == EVERY_SLOT && last.query.response < NS_PER_S);
	assert_int_equal(snooper_routers(&snooper, now), 0);
}

TEST(the_lowest_address_wins_in_each_family_and_vlan_apart)
{
	snooper.settings.querier_address = address_of("198.18.0.5").words[3];
	hear(5, query_frame(address_of("198.18.0.6"), 125));
	hear(5, query_frame(address_of("fe80::1"), 125));
	hear_in(10, 5, query_frame(address_of("198.18.0.4"), 125));

	struct querier *untagged = snooper_use_vlan(&snooper, 0, now)->queriers;
	struct querier *tagged = snooper_use_vlan(&snooper, 10, now)->queriers;

	assert_false(querier_yielded(&untagged[FAMILY_IPV4]));
	assert_true(querier_yielded(&untagged[FAMILY_IPV6]));
	assert_true(querier_yielded(&tagged[FAMILY_IPV4]));
	assert_false(querier_yielded(&tagged[FAMILY_IPV6]));
}

TEST(a_query_from_no_address_is_no_router_and_no_rival)
{
	hear(5, query_frame(address_of("0.0.0.0"), 125));
	assert_int_equal(snooper_routers(&snooper, now), 0);
	wait_ms(125000);
	assert_int_equal(count_queries("0.0.0.0", "::", NULL), 1);
}

TEST(members_follow_a_rivals_timers_and_old_ones_are_asked_before_they_go)
{
	snooper.settings.querier_address = address_of("198.18.0.5").words[3];
	hear(5, query_frame(address_of("198.18.0.1"), 10));
	hear(1, old_report_frame(address_of(GROUP), IGMP_V2_REPORT));
	for (int round = 0; round < 2; round++) {
		wait_ms(10000);
		hear(5, query_frame(address_of("198.18.0.1"), 10));
	}
	wait_ms(2000);
	assert_true(is_member(1, GROUP));
	wait_ms(200);
	assert_false(is_member(1, GROUP));
	assert_int_equal(count_queries("0.0.0.0", GROUP, NULL), 2);
}

TEST(ports_that_a_rival_cannot_reach_keep_our_queries_and_timers)
{
	struct outgoing_query last = {};

	snooper.ports[5].out_of_reach = SLOT_BIT(1);
	for (int round = 0; round < 13; round++) {
		hear(5, query_frame(address_of("198.18.0.1"), 10));
		if (round == 0)
			report(1, GROUP, RECORD_IS_EXCLUDE, 0);
		wait_ms(10000);
	}
	assert_true(is_member(1, GROUP));
	assert_int_equal(count_queries("0.0.0.0", "::", &last), 1);
	assert_int_equal(last.slots, SLOT_BIT(1));
}

TEST(without_learn_routers_only_a_router_port_may_have_a_querier)
{
	const struct querier *querier = snooper_use_vlan(&snooper, 0, now)->queriers;

	snooper.settings.learn_routers = false;
	snooper.ports[6].router = true;
	hear(5, query_frame(address_of("198.18.0.1"), 125));
	hear(5, hello_frame(address_of("198.18.0.1"), 105));
	assert_false(snooper_routers(&snooper, now) || querier_yielded(querier));
	hear(6, query_frame(address_of("198.18.0.2"), 125));
	assert_true(querier_yielded(querier));
}

TEST(a_new_port_is_greeted_unless_it_leads_to_the_querier)
{
	struct outgoing_query last = {};

	hear(5, query_frame(address_of("198.18.0.1"), 125));
	snooper_greet(&snooper, SLOT_BIT(4) | SLOT_BIT(5), now);
	wait_ms(5000);
	assert_int_equal(count_queries("0.0.0.0", "::", &last), 2);
	assert_int_equal(last.slots, SLOT_BIT(4));
}

TEST(with_the_querier_off_only_leaves_are_queried)
{
	snooper.settings.querier = false;
	snooper_greet(&snooper, EVERY_SLOT, now);
	report(1, GROUP, RECORD_TO_EXCLUDE, 0);
	report(1, GROUP, RECORD_TO_INCLUDE, 0);
	wait_ms(500000);
	assert_int_equal(snooper.queries->len, 2);
	assert_int_equal(count_queries("0.0.0.0", GROUP, NULL), 2);
}

TEST(a_hello_holds_its_port_for_its_holdtime)
{
	hear(7, hello_frame(address_of("198.18.0.1"), 30));
	hear(7, hello_frame(address_of("198.18.0.2"), 0));
	assert_int_equal(snooper_routers(&snooper, now + 29 * NS_PER_S), SLOT_BIT(7));
	assert_int_equal(snooper_routers(&snooper, now + 30 * NS_PER_S), 0);
}

TEST(a_vlan_is_queried_only_while_it_is_in_use)
{
	hear_in(10, 1, report_frame(address_of(GROUP), 1, RECORD_TO_EXCLUDE, 0));
	assert_false(is_member(1, GROUP));
	wait_ms(500000);
	assert_int_equal(g_hash_table_size(snooper.vlans), 2);
	wait_ms(500000);
	assert_int_equal(g_hash_table_size(snooper.vlans), 1);
}

TEST(under_any_order_of_events_the_changes_add_up_to_the_members)
{
	uint64_t random = 4, joined[8] = {};

	for (int i = 0; i < 20000; i++) {
		union ip_address group =
			address_after(address_of("239.0.0.0"), random_below(&random, 8));

		hear(random_below(&random, 4), report_frame(group, 1, 1 + random_below(&random, 6),
							    random_below(&random, 2)));
		snooper.settings.fast_leave = !random_below(&random, 4);
		if (!random_below(&random, 500))
			snooper_forget(&snooper, random_next(&random));
		wait_ms(random_below(&random, 500));
	}
	wait_ms(260000);
	for (guint i = 0; i < snooper.changes->len; i++) {
		struct mcast_change *change =
			&g_array_index(snooper.changes, struct mcast_change, i);
		uint64_t *slots = &joined[change->group.address.bytes[15]];

		assert_int_equal(change->joins, !(*slots & SLOT_BIT(change->slot)));
		*slots ^= SLOT_BIT(change->slot);
	}
	assert_true(snooper.changes->len > 1000);
	assert_memory_equal(joined, (uint64_t[8]){}, sizeof(joined));
	assert_null(members_first(&snooper.members));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(a_silent_member_lasts_260_seconds, begin),
		cmocka_unit_test_setup(
			every_record_type_joins_or_leaves_by_whether_a_source_is_wanted, begin),
		cmocka_unit_test_setup(
			a_leave_asks_its_own_port_twice_and_a_repeat_does_not_prolong_it, begin),
		cmocka_unit_test_setup(an_answer_saves_the_member_even_while_it_waits_in_the_ring,
				       begin),
		cmocka_unit_test_setup(fast_leave_is_at_once_but_not_for_one_source_of_several,
				       begin),
		cmocka_unit_test_setup(leaves_are_ignored_while_an_igmpv1_host_is_there, begin),
		cmocka_unit_test_setup(a_port_at_its_limit_keeps_what_it_has_and_troubles_no_other,
				       begin),
		cmocka_unit_test_setup(groups_that_need_no_join_are_not_learnt, begin),
		cmocka_unit_test_setup(
			the_querier_yields_to_any_router_and_returns_before_members_expire, begin),
		cmocka_unit_test_setup(the_lowest_address_wins_in_each_family_and_vlan_apart,
				       begin),
		cmocka_unit_test_setup(a_query_from_no_address_is_no_router_and_no_rival, begin),
		cmocka_unit_test_setup(
			members_follow_a_rivals_timers_and_old_ones_are_asked_before_they_go,
			begin),
		cmocka_unit_test_setup(ports_that_a_rival_cannot_reach_keep_our_queries_and_timers,
				       begin),
		cmocka_unit_test_setup(without_learn_routers_only_a_router_port_may_have_a_querier,
				       begin),
		cmocka_unit_test_setup(a_new_port_is_greeted_unless_it_leads_to_the_querier, begin),
		cmocka_unit_test_setup(with_the_querier_off_only_leaves_are_queried, begin),
		cmocka_unit_test_setup(a_hello_holds_its_port_for_its_holdtime, begin),
		cmocka_unit_test_setup(a_vlan_is_queried_only_while_it_is_in_use, begin),
		cmocka_unit_test_setup(under_any_order_of_events_the_changes_add_up_to_the_members,
				       begin),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
