// SPDX-License-Identifier: GPL-2.0-or-later
/* Only a datagram's first fragment has ports, so they are remembered for the others. */
#pragma once

#include "include/flow/visit.h"

/* A first fragment is kept for this window of 17 s and the next. IDs are reused after that. */
#define FRAGMENT_WINDOW_SHIFT 34
/* Below the check bits are the protocol and the two ports. */
#define FRAGMENT_CHECK_SHIFT 40

INLINE __u64 fragment_check(__u64 datagram, __u64 window)
{
	return hash_add(datagram, window) >> FRAGMENT_CHECK_SHIFT | 1;
}

INLINE void fragment_remember(struct flow_fragment_set *set, __u64 check,
			      const struct flow_key *key)
{
	for (int way = FLOW_FRAGMENT_WAYS - 1; way > 0; way--)
		WRITE_ONCE(set->firsts[way], READ_ONCE(set->firsts[way - 1]));
	WRITE_ONCE(set->firsts[0], check << FRAGMENT_CHECK_SHIFT | (__u64)key->protocol << 32 |
					   (__u64)key->sport << 16 | key->dport);
}

INLINE bool fragment_recall(const struct flow_fragment_set *set, __u64 check, __u64 older_check,
			    struct flow_key *key)
{
	for (int way = 0; way < FLOW_FRAGMENT_WAYS; way++) {
		__u64 first = READ_ONCE(set->firsts[way]);

		if (first >> FRAGMENT_CHECK_SHIFT == check ||
		    first >> FRAGMENT_CHECK_SHIFT == older_check) {
			key->protocol = first >> 32;
			key->sport = first >> 16;
			key->dport = first;
			return true;
		}
	}
	return false;
}

FLOW_STEP int flow_follow_fragment(struct flow_visit *visit)
{
	if (!FLOW_CAN_STEP(visit))
		return 0;

	struct flow_key *key = &visit->record.key, shared = *key;

	/* In IPv6 a later fragment may name an extension header where the first ends in UDP. */
	shared.sport = shared.dport = 0;
	if (shared.ip_version == 6)
		shared.protocol = 0;

	__u64 datagram =
		hash_add(flow_key_hash(&shared, FLOW_PARAM(visit, seed)), visit->fragment_id);
	__u64 window = flow_now(visit) >> FRAGMENT_WINDOW_SHIFT;
	__u64 check = fragment_check(datagram, window);
	struct flow_fragment_set *set =
		FLOW_AT(visit, fragments, hash_reduce(datagram, FLOW_FRAGMENT_SETS));

	if (!set)
		return 0;
	if (!visit->later_fragment)
		fragment_remember(set, check, key);
	else if (!fragment_recall(set, check, fragment_check(datagram, window - 1), key))
		FLOW_TALLY(visit, stray_fragments, 1);
	return 0;
}
