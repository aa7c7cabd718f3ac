// SPDX-License-Identifier: GPL-2.0-or-later
/* What the flow engine does with a packet: count it if it can, and find out if its flow is new. */
#pragma once

#include "include/flow/admission.h"
#include "include/flow/fragments.h"
#include "include/flow/time.h"

/* A flow with a counter is in plain sight. One without goes up the queue, with this packet. */
INLINE bool flow_announce(struct flow_visit *visit, struct flow_state *state,
			  struct flow_totals *totals)
{
	visit->record.end = FLOW_END_NO_ROOM;
	visit->record.exact = false;
	if (flow_enqueue(visit, &visit->record))
		return true;
	totals->lost_events++;
	flow_extend(visit, &state->blind_until_ns);
	return false;
}

enum flow_news {
	FLOW_KNOWN,
	FLOW_NEW,
	FLOW_UNANNOUNCED
};

/*
 * The paper's procedure. A flow that cannot be announced leaves no trace of this identity in
 * either filter, so its next packet is new again.
 */
INLINE enum flow_news flow_discover(struct flow_visit *visit, struct flow_state *state,
				    struct flow_totals *totals, __u64 identity, bool counted)
{
	struct flow_time_line *line = FLOW_AT(visit, times, time_filter_line(identity));
	struct time_probe probe = time_filter_probe(identity, flow_now(visit));
	bool is_new = false;

	if (!line)
		return FLOW_KNOWN;
	if (time_filter_samples(line, &probe, FLOW_PARAM(visit, t0_ns))) {
		totals->sampled_packets++;
		is_new = !hierarchy_knows(visit, identity);
	}
	if (is_new) {
		if (!counted && !flow_announce(visit, state, totals))
			return FLOW_UNANNOUNCED;
		hierarchy_add(visit, identity);
		totals->discoveries++;
	}
	time_filter_stamp(line, &probe);
	return is_new ? FLOW_NEW : FLOW_KNOWN;
}

/* With the queue full no flow becomes known, so only the time filter tells a second packet. */
FLOW_STEP int flow_recurs(struct flow_visit *visit)
{
	if (!FLOW_CAN_STEP(visit))
		return false;

	struct flow_time_line *line = FLOW_AT(visit, times, time_filter_line(visit->hash));
	struct time_probe probe = time_filter_probe(visit->hash, flow_now(visit));

	if (!line)
		return false;

	bool recurs = !time_filter_samples(line, &probe, FLOW_PARAM(visit, idle_ns));

	time_filter_stamp(line, &probe);
	return recurs;
}

/* Where and when a packet was seen, and how much it stands for. */
struct flow_sight {
	__u64 now_ns;
	__u32 ifindex;
	bool egress;
	__u32 segments;
	__u32 bytes;
};

/* Field by field: gcc would build a literal aside and copy it, which stalls on the fresh stores. */
INLINE void flow_set_key(struct flow_key *key, const struct packet *packet, __u32 ifindex,
			 bool egress)
{
	key->src = packet->src;
	key->dst = packet->dst;
	key->sport = packet->sport;
	key->dport = packet->dport;
	key->protocol = packet->protocol;
	key->ip_version = packet->ip_version;
	key->egress = egress;
	key->zero = 0;
	key->ifindex = ifindex;
	key->zeros = 0;
}

INLINE void flow_describe(struct flow_visit *visit, const struct packet *packet,
			  const struct flow_sight *sight)
{
	struct flow_record *record = &visit->record;

	visit->victim = 0;
	visit->victim_worth = WORTH_MOST;
	flow_set_key(&record->key, packet, sight->ifindex, sight->egress);
	record->packets = sight->segments;
	record->bytes = sight->bytes;
	record->first_ns = record->last_ns = sight->now_ns;
	record->tcp_flags = packet->tcp_flags;
	record->tos = packet->tos;
	record->end = FLOW_END_NONE;
	record->exact = true;
	record->exported = false;
	if (unlikely(packet->fragment))
		flow_follow_fragment(visit, packet->fragment_id, packet->later_fragment);
	visit->hash = flow_key_hash(&visit->record.key, FLOW_PARAM(visit, seed));
}

/* Each IP packet ends in exactly one place: a counter, a record in the queue, or "uncounted". */
INLINE void flow_observe(struct flow_visit *visit, const struct packet *packet,
			 const struct flow_sight *sight)
{
	struct flow_totals *totals = FLOW_AT(visit, totals, 0);
	struct flow_state *state = FLOW_AT(visit, state, 0);

	if (!totals || !state)
		return;
	if (!packet->ip_version) {
		totals->other_packets++;
		return;
	}
	flow_describe(visit, packet, sight);
	totals->packets += visit->record.packets;
	totals->bytes += visit->record.bytes;

	__u64 epoch = hierarchy_epoch(visit, state);
	bool has_counters = FLOW_PARAM(visit, max_flows);
	enum flow_counted counted = has_counters ? flow_count_or_admit(visit) : FLOW_UNCOUNTED;
	__u64 identity = flow_identity(visit, epoch, counted == FLOW_COUNTED_EXACT);
	enum flow_news news =
		flow_discover(visit, state, totals, identity, counted != FLOW_UNCOUNTED);

	if (counted != FLOW_UNCOUNTED || news == FLOW_NEW)
		return;
	if (has_counters && (news == FLOW_KNOWN || flow_recurs(visit)) &&
	    flow_displace(visit, state))
		return;
	totals->uncounted_packets += visit->record.packets;
	totals->uncounted_bytes += visit->record.bytes;
}
