// SPDX-License-Identifier: GPL-2.0-or-later
/* The protocol, under the default timers and a clock that the test moves. */
#include "loader/base/address.h"
#include "loader/mcast/rights/prefixes.h"
#include "loader/mcast/switch/snoop_settings.h"
#include "loader/snoop/snooper.h"
#include "tests/support/snoop_frames.h"
#include "tests/support/testing.h"

#define GROUP "239.1.2.3"

static struct snooper snooper;
static struct learning_counters counters[SLOT_COUNT];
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

static bool is_only(struct port_set slots, unsigned int slot)
{
	return port_set_equal(slots, port_set_of(slot));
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
	assert_true(is_only(last.slots, 1));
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
	snooper.sw.ports[1].fast_leave = true;
	report(1, GROUP, RECORD_ALLOW, 2);
	report(1, GROUP, RECORD_BLOCK, 1);
	assert_true(is_member(1, GROUP));
	report(1, GROUP, RECORD_TO_INCLUDE, 0);
	assert_false(is_member(1, GROUP));
}

TEST(leaves_are_ignored_while_an_igmpv1_host_is_there)
{
	snooper.sw.settings.fast_leave = true;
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
	snooper.sw.ports[1].limit = 10;
	hear(1, report_frame(address_of("239.0.0.1"), 100, RECORD_TO_EXCLUDE, 0));
	wait_ms(200000);
	hear(1, report_frame(address_of("239.0.0.1"), 100, RECORD_IS_EXCLUDE, 0));
	hear(2, report_frame(address_of("239.0.0.1"), 100, RECORD_TO_EXCLUDE, 0));
	wait_ms(200000);
	assert_true(snooper.members.ports[1].size == 10 && snooper.members.ports[2].size == 100);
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
	assert_true(is_only(snooper_routers(&snooper, now), 5));
	wait_ms(250000);
	assert_int_equal(count_queries("0.0.0.0", "::", NULL), 0);
	wait_ms(50);
	assert_int_equal(count_queries("0.0.0.0", "::", &last), 1);
	assert_true(port_set_equal(last.slots, port_set_all()) && last.query.response < NS_PER_S);
	assert_true(port_set_is_empty(snooper_routers(&snooper, now)));
}

TEST(the_lowest_address_wins_in_each_family_and_vlan_apart)
{
	snooper.sw.settings.querier_address = address_of("198.18.0.5").words[3];
	hear(5, query_frame(address_of("198.18.0.6"), 125));
	hear(5, query_frame(address_of("fe80::1"), 125));
	hear_in(10, 5, query_frame(address_of("198.18.0.4"), 125));

	struct querier *untagged = snooper_use_vlan(&snooper, 0, now)->queriers;
	struct querier *tagged = snooper_use_vlan(&snooper, 10, now)->queriers;

	assert_false(querier_rival_on(&untagged[FAMILY_IPV4], 1));
	assert_true(querier_rival_on(&untagged[FAMILY_IPV6], 1));
	assert_true(querier_rival_on(&tagged[FAMILY_IPV4], 1));
	assert_false(querier_rival_on(&tagged[FAMILY_IPV6], 1));
}

TEST(a_query_from_no_address_is_no_router_and_no_rival)
{
	hear(5, query_frame(address_of("0.0.0.0"), 125));
	assert_true(port_set_is_empty(snooper_routers(&snooper, now)));
	wait_ms(125000);
	assert_int_equal(count_queries("0.0.0.0", "::", NULL), 1);
}

TEST(members_follow_a_rivals_timers_and_old_ones_are_asked_before_they_go)
{
	snooper.sw.settings.querier_address = address_of("198.18.0.5").words[3];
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

	snooper.sw.ports[5].out_of_reach = port_set_of(1);
	for (int round = 0; round < 13; round++) {
		hear(5, query_frame(address_of("198.18.0.1"), 10));
		if (round == 0)
			report(1, GROUP, RECORD_IS_EXCLUDE, 0);
		wait_ms(10000);
	}
	assert_true(is_member(1, GROUP));
	assert_int_equal(count_queries("0.0.0.0", "::", &last), 1);
	assert_true(is_only(last.slots, 1));
}

TEST(without_learn_routers_only_a_router_port_may_have_a_querier)
{
	const struct querier *querier = snooper_use_vlan(&snooper, 0, now)->queriers;

	snooper.sw.settings.learn_routers = false;
	snooper.sw.ports[6].router = true;
	hear(5, query_frame(address_of("198.18.0.1"), 125));
	hear(5, hello_frame(address_of("198.18.0.1"), 105));
	assert_false(port_set_count(snooper_routers(&snooper, now)) ||
		     querier_rival_on(querier, 1));
	hear(6, query_frame(address_of("198.18.0.2"), 125));
	assert_true(querier_rival_on(querier, 1));
}

TEST(a_new_port_is_greeted_unless_it_leads_to_the_querier)
{
	struct outgoing_query last = {};

	hear(5, query_frame(address_of("198.18.0.1"), 125));
	snooper_greet(&snooper, port_set_or(port_set_of(4), port_set_of(5)), now);
	wait_ms(5000);
	assert_int_equal(count_queries("0.0.0.0", "::", &last), 2);
	assert_true(is_only(last.slots, 4));
}

TEST(the_querier_s_port_is_greeted_if_it_may_not_be_a_router_port)
{
	snooper.sw.ports[5].never_router = true;
	hear(5, query_frame(address_of("198.18.0.1"), 125));
	snooper_greet(&snooper, port_set_of(5), now);
	wait_ms(5000);
	assert_int_equal(count_queries("0.0.0.0", "::", NULL), 2);
}

TEST(a_rival_s_query_ends_a_greeting_only_after_its_first_round)
{
	snooper_greet(&snooper, port_set_of(4), now);
	for (int round = 0; round < 5; round++) {
		hear(5, query_frame(address_of("198.18.0.1"), 125));
		wait_ms(500);
	}
	assert_int_equal(count_queries("0.0.0.0", "::", NULL), 1);
}

TEST(with_the_querier_off_only_leaves_are_queried)
{
	snooper.sw.settings.querier = false;
	snooper_greet(&snooper, port_set_all(), now);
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
	assert_true(is_only(snooper_routers(&snooper, now + 29 * NS_PER_S), 7));
	assert_true(port_set_is_empty(snooper_routers(&snooper, now + 30 * NS_PER_S)));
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

TEST(each_bridge_queries_from_its_own_address_and_holds_its_own_election)
{
	struct outgoing_query last = {};

	for (int slot = 1000; slot < 1004; slot++) {
		struct snoop_port *port = &snooper.sw.ports[slot];

		port->bridge_address = address_of(slot < 1002 ? "10.0.0.5" : "10.0.1.5").words[3];
		port->out_of_reach = port_set_minus(
			port_set_all(), port_set_or(port_set_of(slot), port_set_of(slot ^ 1)));
	}
	hear(1000, query_frame(address_of("10.0.0.9"), 125));
	hear(1002, query_frame(address_of("10.0.1.1"), 125));
	wait_ms(125000);
	assert_int_equal(count_queries("10.0.0.5", "::", &last), 1);
	assert_true(port_set_equal(last.slots, port_set_or(port_set_of(1000), port_set_of(1001))));
	wait_ms(124000);
	assert_int_equal(count_queries("10.0.1.5", "::", NULL), 0);

	/* The rival goes with its port. */
	snooper_forget(&snooper, port_set_of(1002));
	wait_ms(1);
	assert_int_equal(count_queries("10.0.1.5", "::", NULL), 1);
}

TEST(an_incumbent_stays_the_querier_though_its_address_is_higher)
{
	union ip_address router = address_of("10.0.0.254");

	for (int slot = 0; slot < SLOT_COUNT; slot++)
		snooper.sw.ports[slot].bridge_address = address_of("10.0.0.5").words[3];
	snooper_adopt_querier(&snooper, 5, &router, now);
	for (int round = 0; round < 4; round++) {
		wait_ms(125000);
		hear(5, query_frame(router, 125));
	}
	assert_int_equal(count_queries("10.0.0.5", "::", NULL), 0);
	wait_ms(260000);
	assert_true(count_queries("10.0.0.5", "::", NULL) > 0);
}

TEST(ports_that_keep_coming_are_each_greeted_at_once_and_only_twice)
{
	int greeted[SLOT_COUNT] = {};

	for (int slot = 900; slot < 1000; slot++) {
		guint before = snooper.queries->len;

		snooper_greet(&snooper, port_set_of(slot), now);
		wait_ms(0);
		assert_true(port_set_has(
			&g_array_index(snooper.queries, struct outgoing_query, before).slots,
			slot));
		wait_ms(100);
	}
	wait_ms(5000);
	for (guint i = 0; i < snooper.queries->len; i++)
		for_each_slot(slot, g_array_index(snooper.queries, struct outgoing_query, i).slots)
			greeted[slot]++;
	for (int slot = 0; slot < SLOT_COUNT; slot++)
		assert_int_equal(greeted[slot], slot / 100 == 9 ? 2 * FAMILY_COUNT : 0);
}

TEST(a_port_learns_only_what_its_rights_allow)
{
	struct mcast_prefixes allowed;

	report(1, "239.2.0.1", RECORD_TO_EXCLUDE, 0);
	report(1, GROUP, RECORD_TO_EXCLUDE, 0);
	assert_int_equal(mcast_prefixes_parse("list", "239.1.0.0/16", &allowed), 0);
	snooper.sw.ports[1].allow_join = &allowed;
	snooper_apply_rights(&snooper, 1);
	report(1, "ff3e::1", RECORD_ALLOW, 1);
	report(1, "ff3e::1", RECORD_TO_INCLUDE, 0);
	assert_true(is_member(1, GROUP) && snooper.members.ports[1].size == 1);
	assert_int_equal(counters[1].joins_forbidden, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(a_silent_member_lasts_260_seconds, begin),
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
		cmocka_unit_test_setup(the_querier_s_port_is_greeted_if_it_may_not_be_a_router_port,
				       begin),
		cmocka_unit_test_setup(a_rival_s_query_ends_a_greeting_only_after_its_first_round,
				       begin),
		cmocka_unit_test_setup(with_the_querier_off_only_leaves_are_queried, begin),
		cmocka_unit_test_setup(a_hello_holds_its_port_for_its_holdtime, begin),
		cmocka_unit_test_setup(a_vlan_is_queried_only_while_it_is_in_use, begin),
		cmocka_unit_test_setup(
			each_bridge_queries_from_its_own_address_and_holds_its_own_election, begin),
		cmocka_unit_test_setup(an_incumbent_stays_the_querier_though_its_address_is_higher,
				       begin),
		cmocka_unit_test_setup(
			ports_that_keep_coming_are_each_greeted_at_once_and_only_twice, begin),
		cmocka_unit_test_setup(a_port_learns_only_what_its_rights_allow, begin),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
