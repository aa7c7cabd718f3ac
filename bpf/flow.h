// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "bpf/context.h"

INLINE void flow_xdp(struct xdp_md *xdp UNUSED, const struct port *port UNUSED,
		     const struct packet *packet UNUSED)
{
}

INLINE void flow_tc(struct __sk_buff *skb UNUSED, const struct port *port UNUSED,
		    const struct packet *packet UNUSED, enum hook hook UNUSED)
{
}
