// SPDX-License-Identifier: GPL-2.0-or-later
/* The chains of nftables, which are also those of iptables-nft and ebtables-nft. */
#pragma once

#include "loader/kernel/firewall/chain.h"

/* While the ruleset stays as it is, this costs one short request, however large that is. */
void nftables_add_chains(GArray *chains);
