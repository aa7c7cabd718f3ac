// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/firewall/firewall.h"

#include <unistd.h>

#include "loader/kernel/firewall/legacy.h"
#include "loader/kernel/firewall/nftables.h"

#define BR_NETFILTER "/proc/sys/net/bridge/"
#define SCOPE(scope) (1U << (scope))

static bool is_on(const char *sysctl)
{
	g_autofree char *value = NULL;

	return !g_file_get_contents(sysctl, &value, NULL, NULL) || value[0] != '0';
}

void firewall_read(struct firewall *firewall)
{
	*firewall = (struct firewall){ .chains = g_array_new(FALSE, FALSE, sizeof(struct chain)),
				       .br_netfilter.loaded = !access(BR_NETFILTER, F_OK) };
	nftables_add_chains(firewall->chains);
	legacy_add_bridge_chains(firewall->chains);
	if (!firewall->br_netfilter.loaded)
		return;
	firewall->br_netfilter.calls_iptables = is_on(BR_NETFILTER "bridge-nf-call-iptables");
	firewall->br_netfilter.calls_ip6tables = is_on(BR_NETFILTER "bridge-nf-call-ip6tables");
	legacy_add_ip_chains(firewall->chains);
}

void firewall_clear(struct firewall *firewall)
{
	g_clear_pointer(&firewall->chains, g_array_unref);
}

static const char *first_of(const struct firewall *firewall, unsigned int scopes)
{
	for (guint i = 0; i < firewall->chains->len; i++) {
		const struct chain *chain = &g_array_index(firewall->chains, struct chain, i);

		if (scopes & SCOPE(chain->scope))
			return chain->name;
	}
	return NULL;
}

const char *firewall_across(const struct firewall *firewall, const struct link *bridge)
{
	unsigned int ip = 0;

	if (firewall->br_netfilter.calls_iptables || bridge->as_bridge.calls_iptables)
		ip |= SCOPE(SEES_IPV4) | SCOPE(SEES_IP);
	if (firewall->br_netfilter.calls_ip6tables || bridge->as_bridge.calls_ip6tables)
		ip |= SCOPE(SEES_IPV6) | SCOPE(SEES_IP);
	return first_of(firewall, SCOPE(SEES_BRIDGED) | (firewall->br_netfilter.loaded ? ip : 0));
}

const char *firewall_at_port(const struct firewall *firewall, const struct link *port)
{
	for (guint i = 0; i < firewall->chains->len; i++) {
		const struct chain *chain = &g_array_index(firewall->chains, struct chain, i);

		if (chain->scope == SEES_DEVICE &&
		    (chain->device_is_prefix ? g_str_has_prefix(port->name, chain->device)
					     : g_str_equal(port->name, chain->device)))
			return chain->name;
	}
	return NULL;
}

const char *firewall_before_host(const struct firewall *firewall)
{
	return first_of(firewall,
			SCOPE(SEES_BRIDGE_INPUT) |
				(firewall->br_netfilter.loaded ? SCOPE(SEES_IP_INPUT) : 0));
}
