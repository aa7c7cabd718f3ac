// SPDX-License-Identifier: GPL-2.0-or-later
/* The chains of iptables-legacy, ip6tables-legacy and ebtables-legacy. */
#pragma once

#include "loader/kernel/firewall/chain.h"

void legacy_add_ip_chains(GArray *chains);
void legacy_add_bridge_chains(GArray *chains);
