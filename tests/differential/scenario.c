// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/differential/scenario.h"

#include <glib.h>

#include "loader/base/random.h"

#define ALL_PORTS ((1U << PORTS) - 1)
#define NFT_CHAIN(family, hook, rule)                                                      \
	"nft 'add table " family " t; add chain " family " t " hook "_PORT { type filter " \
	"hook " hook rule "; }'"

const char *const group_names[GROUPS] = { "239.1.1.1", "239.2.2.2",   "ff0e::3",
					  "ff02::fb",  "224.0.0.251", "non-IP" };

#define SETTING(weight, words, effects)                                                   \
	{                                                                                 \
		words, weight, ACTION_COMMAND, "bridge link set dev PORT " words, effects \
	}

const struct step_kind step_kinds[] = {
	{ "attach", 5, ACTION_ATTACH, "", 0 },
	{ "detach", 4, ACTION_DETACH, "", 0 },
	{ "join", 12, ACTION_JOIN, "", 0 },
	{ "leave", 3, ACTION_LEAVE, "", 0 },
	{ "a guest queries", 5, ACTION_QUERY, "", STARTS_QUERIER | MAKES_ROUTER },
	{ "the bridge queries", 4, ACTION_COMMAND, "ip link set BRIDGE type bridge mcast_querier 1",
	  STARTS_QUERIER },
	{ "isolated on", 4, ACTION_COMMAND,
	  "sh -c 'bridge link set dev PORT isolated on && bridge link set dev p1 isolated on'", 0 },
	SETTING(2, "isolated off", 0),
	SETTING(3, "locked on", 0),
	SETTING(2, "locked off", LETS_REPORTS_IN),
	SETTING(3, "hairpin on", 0),
	SETTING(2, "learning off", 0),
	SETTING(3, "mcast_flood off", STOPS_FLOODING),
	{ "proxy_arp on", 2, ACTION_COMMAND, "ip link set PORT type bridge_slave proxy_arp on",
	  STOPS_FLOODING },
	SETTING(2, "mcast_to_unicast on", 0),
	SETTING(2, "mcast_router 0", 0),
	SETTING(3, "mcast_router 2", MAKES_ROUTER),
	SETTING(2, "state 0", 0),
	SETTING(2, "state 1", 0),
	SETTING(2, "state 2", 0),
	SETTING(2, "state 3", LETS_REPORTS_IN),
	{ "permanent entry", 3, ACTION_COMMAND,
	  "bridge mdb add dev BRIDGE port PORT grp GROUP permanent", MAKES_PERMANENT },
	{ "nomaster", 3, ACTION_COMMAND, "ip link set PORT nomaster", 0 },
	{ "master", 2, ACTION_COMMAND, "ip link set PORT master BRIDGE", LETS_REPORTS_IN },
	{ "bridge down", 2, ACTION_COMMAND, "ip link set BRIDGE down", 0 },
	{ "bridge up", 2, ACTION_COMMAND, "ip link set BRIDGE up", LETS_REPORTS_IN },
	{ "snooping off", 2, ACTION_COMMAND, "ip link set BRIDGE type bridge mcast_snooping 0", 0 },
	{ "nft forward", 2, ACTION_COMMAND,
	  NFT_CHAIN("bridge", "forward",
		    " priority 0; oifname PORT IPV daddr GROUP udp dport 5001 drop"),
	  0 },
	{ "nft input", 2, ACTION_COMMAND,
	  NFT_CHAIN("bridge", "input", " priority 0; udp dport 5001 drop"), 0 },
	{ "nft ingress", 2, ACTION_COMMAND,
	  NFT_CHAIN("netdev", "ingress", " device PORT priority 0; udp dport 5001 drop"), 0 },
	{ "nft inet", 2, ACTION_COMMAND,
	  NFT_CHAIN("inet", "forward", " priority 0; IPV daddr GROUP udp dport 5001 drop"), 0 },
	{ "ebtables", 2, ACTION_COMMAND,
	  "ebtables-nft -A FORWARD -i PORT -p IPv4 --ip-proto udp -j DROP", 0 },
	{ "iptables-legacy", 2, ACTION_COMMAND, "iptables-legacy -w -A FORWARD -p udp -j DROP", 0 },
	{ "ip6tables-nft", 2, ACTION_COMMAND, "ip6tables-nft -A FORWARD -p udp -j DROP", 0 },
	{ "nft flush", 3, ACTION_COMMAND, "nft flush ruleset", 0 },
	{ "br_netfilter off", 2, ACTION_COMMAND, "sysctl -w net.bridge.bridge-nf-call-iptables=0",
	  0 },
	{ "vlan del", 6, ACTION_COMMAND, "bridge vlan del dev PORT vid VLAN", NEEDS_VLANS },
	{ "vlan state", 6, ACTION_COMMAND, "bridge vlan set dev PORT vid VLAN state 4",
	  NEEDS_VLANS },
};

const unsigned int step_kind_count = ARRAY_SIZE(step_kinds);

static bool one_in(uint64_t *random, unsigned int n)
{
	return !random_below(random, n);
}

static const struct step_kind *draw_kind(uint64_t *random, bool vlans)
{
	for (;;) {
		const struct step_kind *kind = &step_kinds[random_below(random, step_kind_count)];

		if (random_below(random, 12) < kind->weight &&
		    (vlans || !(kind->effects & NEEDS_VLANS)))
			return kind;
	}
}

static void fill_in(struct step *step, const struct scenario *scenario, unsigned int vlan)
{
	g_autoptr(GString) text = g_string_new(step->kind->command);
	const char *group = group_names[step->group];

	g_string_replace(text, "PORT", (char[]){ 'p', '0' + step->node, 0 }, 0);
	g_string_replace(text, "BRIDGE", scenario->bridge_of[step->node] ? "br1" : "br0", 0);
	g_string_replace(text, "GROUP", group, 0);
	g_string_replace(text, "IPV", strchr(group, ':') ? "ip6" : "ip", 0);
	g_string_replace(text, "VLAN", vlan ? "20" : "10", 0);
	g_strlcpy(step->command, text->str, sizeof(step->command));
}

static struct step draw_step(uint64_t *random, const struct scenario *scenario,
			     const struct step_kind *kind)
{
	bool of_member = kind->action == ACTION_JOIN || kind->action == ACTION_LEAVE;
	struct step step = { .kind = kind };

	step.node = random_below(random, of_member ? PORTS + 1 + scenario->macvlan : PORTS);
	step.group = random_below(random, of_member ? IP_GROUPS : STREAMS);
	step.ports = one_in(random, 3) ? 1 + random_below(random, ALL_PORTS) : ALL_PORTS;
	if (kind->action == ACTION_COMMAND)
		fill_in(&step, scenario, random_below(random, 2));
	return step;
}

static void draw_layout(uint64_t *random, struct scenario *scenario, bool vlans)
{
	bool two_bridges = one_in(random, 3);

	scenario->xdp = one_in(random, 2);
	scenario->macvlan = one_in(random, 4);
	scenario->new_snooping = one_in(random, 2);
	scenario->vlans = vlans;
	scenario->service_tags = one_in(random, 5) && vlans;
	for (unsigned int port = 0; port < PORTS; port++) {
		scenario->bridge_of[port] = two_bridges && port >= PORTS - 2;
		scenario->old_reports[port] = one_in(random, 4);
		scenario->pvid[port] = one_in(random, 3) ? 20 : 10;
		scenario->trunk[port] = one_in(random, 2);
	}
	for (unsigned int group = 0; group < IP_GROUPS; group++)
		scenario->members[group] =
			random_below(random, 1U << (PORTS + scenario->macvlan * 2));
}

void scenario_make(struct scenario *scenario, uint64_t seed, bool vlans)
{
	uint64_t random = hash_mix(seed);
	unsigned int first_attach = random_below(&random, STEPS_PER_PHASE);

	*scenario = (struct scenario){};
	draw_layout(&random, scenario, vlans);
	for (unsigned int phase = 0; phase < PHASES; phase++)
		for (unsigned int i = 0; i < STEPS_PER_PHASE; i++) {
			const struct step_kind *kind = !phase && i == first_attach
							       ? &step_kinds[0]
							       : draw_kind(&random, vlans);

			scenario->steps[phase][i] = draw_step(&random, scenario, kind);
			scenario->has_querier |= kind->effects & STARTS_QUERIER;
		}
}
