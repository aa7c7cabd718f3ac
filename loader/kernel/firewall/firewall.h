// SPDX-License-Identifier: GPL-2.0-or-later
/* Which of the namespace's netfilter rules could see a bridged frame. What they say is not read. */
#pragma once

#include "loader/kernel/firewall/chain.h"
#include "loader/kernel/link.h"

struct firewall {
	GArray *chains;
	struct {
		bool loaded;
		bool calls_iptables, calls_ip6tables; /* for every bridge */
	} br_netfilter;
};

/* It cannot fail: rules that cannot be read count as a chain. */
void firewall_read(struct firewall *firewall);
void firewall_clear(struct firewall *firewall);

/* Each gives the name of a chain that sees such frames, or NULL if none does. */
const char *firewall_across(const struct firewall *firewall, const struct link *bridge);
const char *firewall_at_port(const struct firewall *firewall, const struct link *port);
const char *firewall_before_host(const struct firewall *firewall);
