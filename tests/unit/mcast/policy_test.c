// SPDX-License-Identifier: GPL-2.0-or-later
/* The settings that a lab of veth pairs cannot make, and the reasons that people are given. */
#include "loader/mcast/policy/policy.h"

#include <linux/if_bridge.h>

#include "loader/kernel/mdb.h"
#include "loader/kernel/uppers.h"
#include "tests/support/testing.h"

enum {
	BR0,
	P1,
	P2,
	P3,
	OTHER,
	LINKS
};

static struct {
	struct link *links;
	struct link_policy policies[LINKS];
	struct firewall firewall;
	GArray *list, *uppers, *permanent;
} lab;

static int set_up(void **state UNUSED)
{
	lab = (typeof(lab)){ .list = g_array_new(FALSE, TRUE, sizeof(struct link)),
			     .firewall.chains = g_array_new(FALSE, TRUE, sizeof(struct chain)),
			     .uppers = g_array_new(FALSE, TRUE, sizeof(struct uppers)),
			     .permanent = g_array_new(FALSE, TRUE, sizeof(struct mdb_entry)) };
	lab.links = (struct link *)g_array_set_size(lab.list, LINKS)->data;
	lab.links[BR0] = (struct link){ "br0", "bridge", .ifindex = 1 + BR0, .up = true };
	lab.links[OTHER] = (struct link){ "other", .ifindex = 1 + OTHER };
	for (int i = P1; i <= P3; i++) {
		lab.links[i] = (struct link){
			{ 'p', '0' + i },
			.ifindex = 1 + i,
			.running = true,
			.bridge = 1 + BR0,
			.as_port = { .stp_state = BR_STATE_FORWARDING, .floods = true },
		};
		lab.policies[i].port.attached = true;
	}
	return 0;
}

static int tear_down(void **state UNUSED)
{
	g_array_unref(lab.list);
	g_array_unref(lab.uppers);
	g_array_unref(lab.permanent);
	firewall_clear(&lab.firewall);
	return 0;
}

static void expect(enum mcast_path path, const char *why)
{
	policy_decide(&(struct policy_facts){ lab.list, &lab.firewall, lab.uppers, lab.permanent },
		      lab.policies);
	assert_int_equal(policy_path(&lab.policies[BR0].bridge), path);
	assert_string_equal(lab.policies[BR0].bridge.why, why);
}

TEST(two_ports_of_a_switch_chip_send_through_the_bridge)
{
	lab.links[P1].switch_chip = lab.links[P3].switch_chip = 7;
	lab.policies[P3].port.attached = false;
	expect(MCAST_PATH_SHARED, "a switch chip forwards between p1 and p3");
	assert_true(lab.policies[P1].port.bridge_sends);
	assert_false(lab.policies[P2].port.bridge_sends);
}

TEST(a_chip_with_one_port_in_the_bridge_forwards_nothing)
{
	lab.links[P1].switch_chip = lab.links[OTHER].switch_chip = 7;
	lab.links[P2].switch_chip = 8;
	expect(MCAST_PATH_FAST, "");
}

TEST(a_blocked_source_leaves_its_port_to_the_bridge)
{
	g_array_append_val(lab.permanent,
			   ((struct mdb_entry){ .ifindex = 1 + P2, .blocks = true }));
	expect(MCAST_PATH_SHARED, "a permanent entry keeps a source from p2");
	assert_true(lab.policies[P2].port.bridge_serves);
}

TEST(under_mst_a_ports_own_state_does_not_count)
{
	lab.links[BR0].as_bridge.runs_mst = true;
	lab.links[P1].as_port.stp_state = BR_STATE_BLOCKING;
	expect(MCAST_PATH_BRIDGE, "it runs MST, so nothing is pruned");
	assert_false(lab.policies[P1].port.blocked);
}

TEST(ip_rules_do_not_count_without_br_netfilter)
{
	chains_add(lab.firewall.chains, SEES_IP, "a chain");
	lab.links[BR0].as_bridge.calls_iptables = true;
	expect(MCAST_PATH_FAST, "");
}

TEST(a_port_that_respects_the_firewall_is_not_reached_round_it)
{
	chains_add(lab.firewall.chains, SEES_BRIDGED, "a \xff chain");
	lab.policies[P1].port.bypasses_firewall = lab.policies[P2].port.bypasses_firewall = true;
	expect(MCAST_PATH_SHARED,
	       "a ? chain can see its frames; '--firewall bypass' goes round it");
	assert_true(lab.policies[P3].port.bridge_serves);
	assert_false(lab.policies[P2].port.bridge_serves);
}

static bool host_wants_all_with(const char *kind)
{
	struct link *upper = &lab.links[OTHER];

	g_strlcpy(upper->kind, kind, sizeof(upper->kind));
	upper->up = true;
	upper->peer_ifindex = 1 + BR0;
	upper->peer_namespace = SAME_NAMESPACE;
	expect(MCAST_PATH_FAST, "");
	return lab.policies[BR0].host_wants_all;
}

TEST(only_a_device_whose_joins_are_hidden_gets_every_group)
{
	g_array_append_val(lab.uppers, ((struct uppers){ 1 + BR0, 1 }));
	assert_false(host_wants_all_with("vlan"));
	assert_true(host_wants_all_with("macvtap"));
}

#define IN_LAB(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		IN_LAB(two_ports_of_a_switch_chip_send_through_the_bridge),
		IN_LAB(a_chip_with_one_port_in_the_bridge_forwards_nothing),
		IN_LAB(a_blocked_source_leaves_its_port_to_the_bridge),
		IN_LAB(under_mst_a_ports_own_state_does_not_count),
		IN_LAB(ip_rules_do_not_count_without_br_netfilter),
		IN_LAB(a_port_that_respects_the_firewall_is_not_reached_round_it),
		IN_LAB(only_a_device_whose_joins_are_hidden_gets_every_group),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
