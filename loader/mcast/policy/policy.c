// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/policy/policy.h"

#include <linux/if_bridge.h>

#include "loader/kernel/mdb.h"
#include "loader/kernel/uppers.h"

#define BYPASS_HINT "; '--firewall bypass' goes round it"

/* What a setting takes from the fast path. */
enum leaves {
	SENDING = 1 << 0,
	SERVING = 1 << 1,
	BOTH = SENDING | SERVING,
	PRUNING = 1 << 2,
	ALL = BOTH | PRUNING,
};

/* One attached port, with its bridge. */
struct subject {
	const struct link *port, *bridge;
	struct port_policy *policy;
	struct bridge_policy *shared;
};

static void leave(const struct subject *subject, enum leaves what, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

static void leave(const struct subject *subject, enum leaves what, const char *format, ...)
{
	va_list arguments;

	subject->policy->bridge_sends |= !!(what & SENDING);
	subject->policy->bridge_serves |= !!(what & SERVING);
	subject->policy->opaque |= !!(what & PRUNING);
	va_start(arguments, format);
	if (!subject->shared->why[0])
		g_vsnprintf(subject->shared->why, MCAST_WHY_SIZE, format, arguments);
	va_end(arguments);
}

static void weigh_bridge(const struct subject *subject)
{
	const struct bridge_settings *settings = &subject->bridge->as_bridge;

	if (!subject->bridge->up)
		leave(subject, BOTH, "it is down");
	if (settings->filters_vlans && settings->service_tags)
		leave(subject, ALL, "its VLANs are 802.1ad, so nothing is pruned");
	if (settings->runs_mst)
		leave(subject, ALL, "it runs MST, so nothing is pruned");
}

static void weigh_firewall(const struct subject *subject, const struct firewall *firewall)
{
	const char *name = subject->port->name;
	const char *across = firewall_across(firewall, subject->bridge);
	const char *at_port = firewall_at_port(firewall, subject->port);

	if (subject->policy->bypasses_firewall) {
		subject->shared->bypassed |=
			across || at_port || subject->policy->has_other_filters;
		return;
	}
	if (across)
		leave(subject, BOTH, "%s can see its frames" BYPASS_HINT, across);
	if (at_port)
		leave(subject, BOTH, "%s can see the frames of %s" BYPASS_HINT, at_port, name);
	if (subject->policy->has_other_filters)
		leave(subject, SENDING, "%s has another TC ingress filter" BYPASS_HINT, name);
	subject->shared->serves_host |= firewall_before_host(firewall) != NULL;
}

/*
 * Whether a port that does not take floods gets a stream depends on what the bridge has learnt, and
 * on whether it has heard a querier. Only the bridge knows that for each frame.
 */
static void weigh_port(const struct subject *subject, const GArray *uppers)
{
	const struct bridge_port_settings *port = &subject->port->as_port;
	const struct {
		bool holds;
		enum leaves what;
		const char *state;
	} settings[] = {
		{ port->locked, BOTH, "is locked" },
		{ port->vlan_tunnel, ALL, "has vlan_tunnel on" },
		{ !port->floods, SERVING, "has mcast_flood off" },
		{ port->proxy_arp, SERVING, "has proxy_arp on" },
		{ port->to_unicast, SERVING, "has mcast_to_unicast on" },
		{ port->limits_groups, SERVING, "has mcast_max_groups set" },
		/* It takes its VLAN's frames before the bridge sees them. */
		{ uppers_count(uppers, subject->port->ifindex), SENDING, "has a VLAN device" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (settings[i].holds)
			leave(subject, settings[i].what, "%s %s", subject->port->name,
			      settings[i].state);
}

/* With no STP, a port that merely lacks a carrier will forward, whether or not we look again. */
static bool is_blocked(const struct link *port, const struct link *bridge)
{
	if (bridge->as_bridge.runs_mst)
		return !bridge->up;
	if (port->as_port.stp_state == BR_STATE_DISABLED)
		return port->running || !bridge->up || bridge->as_bridge.runs_stp;
	return port->as_port.stp_state != BR_STATE_FORWARDING;
}

/* False for what is in no bridge. */
static bool find_subject(const GArray *links, struct link_policy *policies, const struct link *port,
			 struct subject *subject)
{
	const struct link *bridge = port ? links_by_index(links, port->bridge) : NULL;

	if (bridge)
		*subject =
			(struct subject){ port, bridge, &policies[policy_index(links, port)].port,
					  &policies[policy_index(links, bridge)].bridge };
	return bridge;
}

/* The chip has already copied a frame to its other ports when we see it. */
static void weigh_switch_chips(const GArray *links, struct link_policy *policies)
{
	g_autoptr(GHashTable) first =
		g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);

	for (guint i = 0; i < links->len; i++) {
		const struct link *port = &g_array_index(links, struct link, i);
		uint64_t key = (uint64_t)port->bridge << 32 | port->switch_chip;
		const struct link *pair[] = { g_hash_table_lookup(first, &key), port };
		struct subject subject;

		if (port->switch_chip && !pair[0])
			g_hash_table_insert(first, g_memdup2(&key, sizeof(key)), (void *)port);
		for (size_t j = 0; pair[0] && j < ARRAY_SIZE(pair); j++)
			if (find_subject(links, policies, pair[j], &subject))
				leave(&subject, SENDING, "a switch chip forwards between %s and %s",
				      pair[0]->name, port->name);
	}
}

static void weigh_blocked_sources(const struct policy_facts *facts, struct link_policy *policies)
{
	for (guint i = 0; i < facts->permanent->len; i++) {
		const struct mdb_entry *entry =
			&g_array_index(facts->permanent, struct mdb_entry, i);
		struct subject subject;

		if (entry->blocks &&
		    find_subject(facts->links, policies,
				 links_by_index(facts->links, entry->ifindex), &subject))
			leave(&subject, SERVING, "a permanent entry keeps a source from %s",
			      subject.port->name);
	}
}

/* The joins on such a device are in this namespace's lists. Those of a macvtap's guest are not. */
static bool is_plain_upper(const struct link *link, const GArray *uppers)
{
	return link->up && link->peer_namespace == SAME_NAMESPACE &&
	       g_str_has_suffix(link->kind, "vlan") && !link->master && !link->takes_all_groups &&
	       !uppers_count(uppers, link->ifindex);
}

static void find_hidden_listeners(const struct policy_facts *facts, struct link_policy *policies)
{
	const GArray *links = facts->links;
	g_autofree int *plain = g_new0(int, links->len);

	for (guint i = 0; i < links->len; i++) {
		const struct link *link = &g_array_index(links, struct link, i);
		const struct link *lower = links_by_index(links, link->peer_ifindex);

		if (lower && is_plain_upper(link, facts->uppers))
			plain[policy_index(links, lower)]++;
	}
	for (guint i = 0; i < links->len; i++) {
		const struct link *link = &g_array_index(links, struct link, i);
		bool is_bridge = g_str_equal(link->kind, "bridge");

		policies[i].host_wants_all =
			uppers_count(facts->uppers, link->ifindex) > plain[i] || link->master ||
			(is_bridge &&
			 (link->takes_all_groups || link->as_bridge.router == MDB_RTR_TYPE_PERM));
	}
}

static void count_port(const struct subject *subject)
{
	struct bridge_policy *bridge = subject->shared;

	if (!subject->policy->attached)
		leave(subject, SERVING, "%s is not attached", subject->port->name);
	bridge->ports++;
	bridge->attached += subject->policy->attached;
	bridge->senders += subject->policy->attached && subject->policy->bridge_sends;
	bridge->serves_ports |= subject->policy->bridge_serves;
	/* It knows which VLANs are the host's, and how each is tagged. */
	bridge->serves_host |= subject->bridge->as_bridge.filters_vlans;
}

void policy_decide(const struct policy_facts *facts, struct link_policy *policies)
{
	const GArray *links = facts->links;
	struct subject subject;

	for (guint i = 0; i < links->len; i++) {
		if (!policies[i].port.attached ||
		    !find_subject(links, policies, &g_array_index(links, struct link, i), &subject))
			continue;
		subject.policy->blocked = is_blocked(subject.port, subject.bridge);
		weigh_bridge(&subject);
		weigh_firewall(&subject, facts->firewall);
		weigh_port(&subject, facts->uppers);
	}
	weigh_switch_chips(links, policies);
	weigh_blocked_sources(facts, policies);
	for (guint i = 0; i < links->len; i++)
		if (find_subject(links, policies, &g_array_index(links, struct link, i), &subject))
			count_port(&subject);
	find_hidden_listeners(facts, policies);
}

enum mcast_path policy_path(const struct bridge_policy *bridge)
{
	if (bridge->senders == bridge->attached)
		return MCAST_PATH_BRIDGE;
	return bridge->senders || bridge->serves_ports ? MCAST_PATH_SHARED : MCAST_PATH_FAST;
}
