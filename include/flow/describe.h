// SPDX-License-Identifier: GPL-2.0-or-later
/* From a parsed packet to a visit: begin, describe, enter any tunnels, and identify. */
#pragma once

#include "include/flow/admission.h"
#include "include/flow/fragments.h"
#include "include/route/wire.h"

/* Field by field: gcc would build a literal aside and copy it, which stalls on the fresh stores. */
INLINE void flow_begin(struct flow_visit *visit, __u64 now_ns, __u32 ifindex, bool egress)
{
	struct flow_record *record = &visit->record;

	record->key.egress = egress;
	record->key.network = NETWORK_NONE;
	record->key.ifindex = ifindex;
	record->key.network_id = 0;
	record->first_ns = record->last_ns = now_ns;
	record->end = FLOW_END_NONE;
	record->exact = true;
	record->exported = false;
	visit->hash = 0;
	visit->victim = 0;
	visit->victim_worth = WORTH_MOST;
}

/* `ethernet` is the header, or NULL. */
INLINE void flow_describe_link(struct flow_visit *visit, const __u8 *ethernet, __u16 vlan)
{
	__u8 *macs = (__u8 *)&visit->link;

	*(any_u64 *)macs = ethernet ? *(const any_u64 *)ethernet : 0;
	*(any_u32 *)(macs + 8) = ethernet ? *(const any_u32 *)(ethernet + 8) : 0;
	visit->link.vlan = vlan;
}

INLINE void flow_describe(struct flow_visit *visit, const struct packet *packet)
{
	struct flow_record *record = &visit->record;

	record->key.src = packet->src;
	record->key.dst = packet->dst;
	record->key.sport = packet->sport;
	record->key.dport = packet->dport;
	record->key.protocol = packet->protocol;
	record->key.ip_version = packet->ip_version;
	record->packets = 1;
	record->bytes = packet->ip_length;
	record->tcp_flags = packet->tcp_flags;
	record->tos = packet->tos;
	visit->fragment_id = packet->fragment_id;
	visit->fragment = packet->fragment;
	visit->later_fragment = packet->later_fragment;
	visit->next_offset = 0;
	if (FLOW_PARAM(visit, decap) && packet->ip_version)
		visit->next_offset = packet->transport_offset;
	else if (FLOW_PARAM(visit, decap) && packet->ethertype == ROUTE_ETHERTYPE)
		visit->next_offset = packet->payload_offset;
}

INLINE void flow_identify(struct flow_visit *visit)
{
	struct flow_key *key = &visit->record.key;

	if (FLOW_PARAM(visit, per_vlan) && !key->network && visit->link.vlan) {
		key->network = NETWORK_VLAN;
		key->network_id = visit->link.vlan;
	}
	if (unlikely(visit->fragment) && key->ip_version)
		flow_follow_fragment(visit);
	visit->hash = flow_key_hash(key, FLOW_PARAM(visit, seed));
}
