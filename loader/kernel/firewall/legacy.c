// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/firewall/legacy.h"

#include <net/if.h>
#include <netinet/in.h>
#include <sys/socket.h>

/* After the C library's, with which they would clash. */
#include <linux/netfilter_bridge/ebtables.h>
#include <linux/netfilter_ipv4/ip_tables.h>
#include <linux/netfilter_ipv6/ip6_tables.h>

#include "loader/kernel/fd.h"

/* The two versions ask alike, and differ only in the size of a rule's fixed part. */
struct ip_tables {
	const char *tool, *list;
	int family, level;
	size_t rule_size;
	enum chain_scope scope;
};

static const struct ip_tables ip_versions[] = {
	{ "iptables-legacy", "/proc/thread-self/net/ip_tables_names", AF_INET, IPPROTO_IP,
	  sizeof(struct ipt_entry), SEES_IPV4 },
	{ "ip6tables-legacy", "/proc/thread-self/net/ip6_tables_names", AF_INET6, IPPROTO_IPV6,
	  sizeof(struct ip6t_entry), SEES_IPV6 },
};

/* By NF_INET_* hook, and by NF_BR_* hook too. */
static const char *const hook_chains[] = { "PREROUTING", "INPUT",	"FORWARD",
					   "OUTPUT",	 "POSTROUTING", "BROUTING" };

static bool is_seen(const struct ipt_getinfo *table, unsigned int hook)
{
	return table->valid_hooks & 1U << hook && chain_scope_in_ip(hook, SEES_IP) != SEES_NOTHING;
}

/* A chain's policy is a last rule, at `underflow`, which matches everything. */
static bool accepts(const struct ip_tables *version, const struct ipt_get_entries *rules,
		    unsigned int underflow)
{
	const struct xt_standard_target *policy =
		(const void *)((const char *)rules->entrytable + underflow + version->rule_size);

	return policy->verdict == -NF_ACCEPT - 1;
}

static void add_ip_chain(GArray *chains, const struct ip_tables *version, const char *table,
			 unsigned int hook)
{
	chains_add(chains, chain_scope_in_ip(hook, version->scope), "the %s chain %s %s",
		   version->tool, table, hook_chains[hook]);
}

/* One chain that sees bridged frames is enough to know, and spares fetching the whole table. */
static int add_ip_table(GArray *chains, const struct ip_tables *version, const char *name)
{
	AUTO_FD fd = socket(version->family, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW);
	struct ipt_getinfo table = {};
	socklen_t size = sizeof(table);

	g_strlcpy(table.name, name, sizeof(table.name));
	if (fd < 0 || getsockopt(fd, version->level, IPT_SO_GET_INFO, &table, &size))
		return -1;
	for (unsigned int hook = 0; hook < NF_INET_NUMHOOKS; hook++)
		if (is_seen(&table, hook) && table.hook_entry[hook] != table.underflow[hook]) {
			add_ip_chain(chains, version, name, hook);
			if (hook != NF_INET_LOCAL_IN)
				return 0;
		}

	size = sizeof(struct ipt_get_entries) + table.size;

	g_autofree struct ipt_get_entries *rules = g_malloc0(size);

	memcpy(rules->name, table.name, sizeof(rules->name));
	rules->size = table.size;
	if (getsockopt(fd, version->level, IPT_SO_GET_ENTRIES, rules, &size))
		return -1;
	for (unsigned int hook = 0; hook < NF_INET_NUMHOOKS; hook++)
		if (is_seen(&table, hook) && !accepts(version, rules, table.underflow[hook]))
			add_ip_chain(chains, version, name, hook);
	return 0;
}

/* Only the tables that exist are asked about, as asking would make one. */
static int add_ip_tables(GArray *chains, const struct ip_tables *version)
{
	g_autofree char *list = NULL;

	if (!g_file_get_contents(version->list, &list, NULL, NULL))
		return access(version->list, R_OK) && errno == ENOENT ? 0 : -1;
	for (char *rest = list, *name; (name = strsep(&rest, "\n")) && *name;)
		if (add_ip_table(chains, version, name))
			return -1;
	return 0;
}

void legacy_add_ip_chains(GArray *chains)
{
	for (size_t i = 0; i < ARRAY_SIZE(ip_versions); i++)
		if (add_ip_tables(chains, &ip_versions[i]))
			chains_add_unreadable(chains, ip_versions[i].scope, ip_versions[i].tool);
}

/* Each chain is a header and then its rules; those of the hooks come first, in their order. */
static void add_bridge_hooks(GArray *chains, const struct ebt_replace *table)
{
	const char *at = table->entries;

	for (unsigned int hook = 0; hook < NF_BR_NUMHOOKS; hook++) {
		const struct ebt_entries *chain = (const void *)at;
		enum chain_scope scope = chain_scope_in_bridge(hook);

		if (!(table->valid_hooks & 1U << hook))
			continue;
		if (scope != SEES_NOTHING && (chain->nentries || chain->policy != EBT_ACCEPT))
			chains_add(chains, scope, "the ebtables-legacy chain %s %s", table->name,
				   hook_chains[hook]);
		at += sizeof(*chain);
		for (unsigned int rule = 0; rule < chain->nentries; rule++)
			at += ((const struct ebt_entry *)at)->next_offset;
	}
}

/* No list of these tables exists, and asking about one would load its module. */
static bool would_load_module(const char *table)
{
	g_autofree char *module = g_strconcat("/sys/module/ebtable_", table, NULL);

	return !access("/sys/module/ebtables", F_OK) && access(module, F_OK);
}

static int add_bridge_table(GArray *chains, int fd, const char *name)
{
	struct ebt_replace table = {};
	socklen_t size = sizeof(table);

	if (would_load_module(name))
		return 0;
	g_strlcpy(table.name, name, sizeof(table.name));
	if (getsockopt(fd, IPPROTO_IP, EBT_SO_GET_INFO, &table, &size))
		return errno == ENOPROTOOPT || errno == ENOENT ? 0 : -1;

	g_autofree char *entries = g_malloc0(table.entries_size);

	table.entries = entries;
	table.num_counters = 0;
	size = sizeof(table) + table.entries_size;
	if (getsockopt(fd, IPPROTO_IP, EBT_SO_GET_ENTRIES, &table, &size))
		return -1;
	add_bridge_hooks(chains, &table);
	return 0;
}

void legacy_add_bridge_chains(GArray *chains)
{
	AUTO_FD fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0 || add_bridge_table(chains, fd, "filter") ||
	    add_bridge_table(chains, fd, "nat") || add_bridge_table(chains, fd, "broute"))
		chains_add_unreadable(chains, SEES_BRIDGED, "ebtables-legacy");
}
