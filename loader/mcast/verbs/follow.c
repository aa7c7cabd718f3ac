// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast follow` and `mcast unfollow`. */
#include "loader/mcast/follow/follow.h"

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/claim.h"
#include "loader/kernel/open.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/verbs/commands.h"
#include "loader/mcast/verbs/switch_flags.h"

static int check_is_a_bridge(const GArray *links, const char *name)
{
	const struct link *link = links_by_name(links, name);
	const struct link *master = link ? links_by_index(links, link->bridge) : NULL;

	if (!link)
		return fail(
			"there is no bridge '%.64s'; 'ip link show type bridge' lists them, and a "
			"pattern such as 'br-*' takes those that come later",
			name);
	if (master)
		return fail("%s is a port of %s; follow that, or attach the port", name,
			    master->name);
	if (!g_str_equal(link->kind, "bridge"))
		return fail(
			"%s is not a Linux bridge; 'bloomplane mcast attach' takes single ports",
			name);
	return 0;
}

static int report(struct mcast_switch *sw, const GArray *links)
{
	g_autoptr(GPtrArray) bridges = mcast_followed_bridges(sw->instance, links);
	unsigned int ports = 0;

	for_each_port(port, sw->instance->ports)
		ports += port->followed && port->ifindex;
	log_note("following %u bridge%s, with %u port%s", bridges->len,
		 bridges->len == 1 ? "" : "s", ports, ports == 1 ? "" : "s");
	if (!claim_is_held())
		log_warning("no daemon runs here; it takes one to learn members, and to attach the "
			    "ports that come later");
	return output_result(json_pack("{so si si}", "follow",
				       mcast_follow_to_json(sw->instance, links), "ports", ports,
				       "bits", sw->design.bits),
			     NULL);
}

static int add_rules(GArray *rules, char **patterns, const GArray *links)
{
	for (; *patterns; patterns++) {
		if (!mcast_is_pattern(*patterns) && !mcast_rules_find(rules, *patterns))
			TRY(check_is_a_bridge(links, *patterns));

		struct mcast_rule *rule = mcast_rules_add(rules, *patterns);

		TRY(rule ? mcast_flags_edit_port(&rule->options) : FAILED);
	}
	return 0;
}

static int commit_rules(struct mcast_switch *sw, const GArray *rules, bool with_design)
{
	g_autoptr(GArray) before = mcast_rules_read(sw->instance);

	if (!before)
		return FAILED;
	if (mcast_follow_set(sw, rules) < 0 || (with_design && mcast_flags_edit_design(sw) < 0) ||
	    mcast_commit(sw) < 0) {
		mcast_rules_write(sw->instance, before);
		return FAILED;
	}
	return MIN(mcast_follow_ports(sw->instance), 0);
}

static int run_follow(char **patterns)
{
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_flags_check());
	TRY(mcast_open(ACCESS_CREATE, &sw));

	g_autoptr(GArray) rules = mcast_rules_read(sw->instance);
	g_autoptr(GArray) links = links_read();

	if (!rules || !links)
		return FAILED;
	TRY(add_rules(rules, patterns, links));
	TRY(commit_rules(sw, rules, true));
	return report(sw, links);
}

const struct command mcast_follow_command = {
	.name = "follow",
	.summary = "attach every port of these bridges, now and as they come and go",
	.details =
		"A quoted pattern such as 'br-*' also takes bridges that appear later. Each "
		"bridge is a network of its own. The command attaches the present ports, and the "
		"daemon the later ones. The flags hold for all of them, but for a port that "
		"'attach' has named; one that is left out keeps its value.",
	.arguments = "BRIDGE|'PATTERN*'...",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.flags = mcast_switch_flags,
	.run = run_follow,
};

static int remove_rules(GArray *rules, char **patterns)
{
	for (char **pattern = patterns; *pattern; pattern++)
		if (!mcast_rules_find(rules, *pattern))
			return fail("'%.64s' is not followed; give a name or pattern just as "
				    "'bloomplane status' lists it",
				    *pattern);
	for (guint i = rules->len; i-- > 0;)
		if (!*patterns ||
		    g_strv_contains((const char *const *)patterns,
				    g_array_index(rules, struct mcast_rule, i).pattern))
			g_array_remove_index(rules, i);
	return 0;
}

static int run_unfollow(char **patterns)
{
	g_autoptr(Instance) instance = NULL;
	g_autoptr(McastSwitch) sw = NULL;

	TRY(instance_open(ACCESS_WRITE, &instance));
	if (!instance_runs(instance, ENGINE_MCAST)) {
		log_note("mcast is not attached in this network namespace");
		return 0;
	}
	TRY(mcast_open_in(instance, &sw));

	g_autoptr(GArray) rules = mcast_rules_read(instance);

	TRY(rules ? remove_rules(rules, patterns) : FAILED);
	return commit_rules(sw, rules, false);
}

const struct command mcast_unfollow_command = {
	.name = "unfollow",
	.summary = "leave these bridges to themselves again; by default all",
	.details = "Ports that 'attach' has named stay.",
	.arguments = "[BRIDGE|'PATTERN*'...]",
	.max_arguments = ANY_NUMBER,
	.run = run_unfollow,
};
