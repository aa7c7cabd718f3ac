// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "bpf/context.h"

INLINE void ces_egress(struct __sk_buff *skb UNUSED, const struct port *port UNUSED,
		       const struct packet *packet UNUSED)
{
}
