// SPDX-License-Identifier: GPL-2.0-or-later
/* What the flow engine does with a packet: count it if it can, and find out if its flow is new. */
#pragma once

#include "include/flow/admission.h"
#include "include/flow/time.h"

/* A flow with a counter is in plain sight. One without goes up the queue, with this packet. */
INLINE bool flow_announce(struct flow_visit *visit, struct flow_state *state,
			  struct flow_totals *totals)
{
	visit->record.end = FLOW_END_NO_ROOM;
	visit->record.exact = false;
	if (flow_enqueue(visit, &visit->record, &visit->link))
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
				    struct flow_totals *totals, __u64 identity, bool counted,
				    __u32 *known_as, __u32 standing)
{
	struct flow_time_line *line = FLOW_AT(visit, times, time_filter_line(identity));
	struct time_probe probe = time_filter_probe(identity, flow_now(visit));
	bool is_new = false;

	if (!line)
		return FLOW_KNOWN;
	if (time_filter_samples(line, &probe, FLOW_PARAM(visit, t0_ns))) {
		totals->sampled_packets++;
		if (!known_as || READ_ONCE(*known_as) != standing) {
			is_new = !hierarchy_knows(visit, identity);
			if (known_as)
				WRITE_ONCE(*known_as, standing);
		}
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

/* The usual case is in line, as in the kernel a step's call costs as much as the counting. */
INLINE enum flow_counted count_packet(struct flow_visit *visit, __u32 **known_as)
{
	__u32 number = index_guess(visit);
	struct flow_counter *counter =
		number < FLOW_MAX_COUNTERS ? FLOW_AT(visit, counters, number) : NULL;
	enum flow_counted counted = counter ? count_in(visit, counter, number) : FLOW_NOT_HERE;

	if (unlikely(counted == FLOW_NOT_HERE || counted == FLOW_UNCOUNTED))
		return flow_count_or_admit(visit);
	*known_as = &counter->known_as;
	return counted;
}

/* Each IP packet ends in exactly one place: a counter, a record in the queue, or "uncounted". */
INLINE void flow_observe(struct flow_visit *visit)
{
	struct flow_totals *totals = FLOW_AT(visit, totals, 0);
	struct flow_state *state = FLOW_AT(visit, state, 0);

	if (!totals || !state)
		return;
	if (!visit->record.key.ip_version) {
		totals->other_packets++;
		return;
	}
	totals->packets += visit->record.packets;
	totals->bytes += visit->record.bytes;

	__u64 epoch = hierarchy_epoch(visit, state);
	bool has_counters = FLOW_PARAM(visit, max_flows);
	__u32 *known_as = NULL;
	enum flow_counted counted = has_counters ? count_packet(visit, &known_as) : FLOW_UNCOUNTED;
	bool exact = counted == FLOW_COUNTED_EXACT;
	enum flow_news news =
		flow_discover(visit, state, totals, flow_identity(visit, epoch, exact),
			      counted != FLOW_UNCOUNTED, known_as, flow_standing(epoch, exact));

	if (counted != FLOW_UNCOUNTED || news == FLOW_NEW)
		return;
	if (has_counters && (news == FLOW_KNOWN || flow_recurs(visit)) &&
	    flow_displace(visit, state))
		return;
	totals->uncounted_packets += visit->record.packets;
	totals->uncounted_bytes += visit->record.bytes;
}
