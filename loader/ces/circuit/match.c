// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/circuit/match.h"

#include <glib.h>
#include <math.h>

#include "loader/base/address.h"
#include "loader/base/log.h"

#define MAX_PORT 0xffff
#define ADDRESS_BITS 128

static const char *const protocol_names[] = { "udp", "udplite", "dccp", "sctp", "tcp", NULL };
static const uint8_t protocols[] = { IP_UDP, IP_UDP_LITE, IP_DCCP, IP_SCTP, IP_TCP };

/* In the order of enum ces_kind. */
static const struct link_kind {
	const char *key;
	uint32_t max_id;
} link_kinds[] = { { "label", 0xfffff }, { "ecid", 0xfffff }, { "appid", 0xffff } };

static bool is_any(const char *text)
{
	return !text || !g_ascii_strcasecmp(text, "any");
}

static int parse_range(const char *what, const char *text, uint32_t max, struct ces_range *range)
{
	uint64_t first = 0, last = max;

	if (!is_any(text)) {
		g_auto(GStrv) ends = g_strsplit_set(text, "-:", 2);
		bool is_pair = ends[0] && *ends[0] && ends[1];

		TRY(parse_count(what, is_pair ? g_strstrip(ends[0]) : text, 0, max, &first));
		TRY(parse_count(what, is_pair ? g_strstrip(ends[1]) : text, 0, max, &last));
	}
	if (first > last)
		return misuse("%s is '%.64s'; give the lower end of the range first", what, text);
	*range = (struct ces_range){ first, last };
	return 0;
}

static int parse_masked(const char *what, const char *text, union ip_address *address,
			union ip_address *mask)
{
	const union ip_address ones = { .halves = { -1ULL, -1ULL } };
	struct ip_prefix prefix = {};

	if (!is_any(text))
		TRY(parse_prefix(what, text, &prefix));
	*address = prefix.address;
	*mask = prefix_of(&ones, prefix.length).address;
	return 0;
}

static unsigned int mask_length(const union ip_address *mask)
{
	return __builtin_popcountll(mask->halves[0]) + __builtin_popcountll(mask->halves[1]);
}

static int parse_ip_match(const struct ces_match_form *form, struct ces_match *match)
{
	int protocol = 0;

	if (form->proto)
		TRY(parse_choice("proto", form->proto, protocol_names, &protocol));
	match->kind = protocols[protocol];
	TRY(parse_masked("src", form->src, &match->src, &match->src_mask));
	TRY(parse_masked("dst", form->dst, &match->dst, &match->dst_mask));
	TRY(parse_range("sport", form->sport, MAX_PORT, &match->sport));
	TRY(parse_range("dport", form->dport, MAX_PORT, &match->id));
	if (mask_length(&match->src_mask) && mask_length(&match->dst_mask) &&
	    address_is_ipv4(&match->src) != address_is_ipv4(&match->dst))
		return misuse("src is '%.64s' and dst '%.64s'; give both of one IP version",
			      form->src, form->dst);
	return 0;
}

void ces_match_default_dport(struct ces_match_form *form, const char *dport)
{
	if (!form->dport && !form->label && !form->ecid && !form->appid)
		form->dport = dport;
}

int ces_match_from_form(const struct ces_match_form *form, struct ces_match *match)
{
	const char *const ids[] = { form->label, form->ecid, form->appid };
	bool named = form->proto || form->src || form->dst || form->sport || form->dport;
	uint64_t vlan = CES_ANY;

	if (!is_any(form->vlan))
		TRY(parse_count("vlan", form->vlan, 0, VLAN_COUNT - 2, &vlan));
	*match = (struct ces_match){ .vlan = vlan };
	for (size_t i = 0; i < ARRAY_SIZE(ids); i++) {
		if (!ids[i])
			continue;
		if (named)
			return misuse("%s names a circuit by itself; give one of label, ecid and "
				      "appid, or else addresses and ports",
				      link_kinds[i].key);
		named = true;
		match->kind = CES_KIND_MPLS + i;
		TRY(parse_range(link_kinds[i].key, ids[i], link_kinds[i].max_id, &match->id));
	}
	return match->kind ? 0 : parse_ip_match(form, match);
}

static bool is_ip(const struct ces_match *match)
{
	return match->kind < CES_KIND_MPLS;
}

/* NULL for the whole range. */
static json_t *describe_range(const struct ces_range *range, uint32_t max)
{
	if (range->first == range->last)
		return json_integer(range->first);
	if (!range->first && range->last == max)
		return NULL;
	return json_sprintf("%u-%u", range->first, range->last);
}

static json_t *describe_masked(const union ip_address *address, const union ip_address *mask)
{
	struct ip_prefix prefix = { *address, mask_length(mask) };

	if (prefix.length == ADDRESS_BITS)
		return json_string(format_address(address).text);
	return prefix.length ? json_string(format_prefix(&prefix).text) : NULL;
}

json_t *ces_match_describe(const struct ces_match *match)
{
	json_t *vlan = match->vlan == CES_ANY ? NULL : json_integer(match->vlan);

	if (!is_ip(match)) {
		const struct link_kind *kind = &link_kinds[match->kind - CES_KIND_MPLS];

		return json_pack("{so so*}", kind->key,
				 describe_range(&match->id, kind->max_id) ?: json_string("any"),
				 "vlan", vlan);
	}

	const uint8_t *protocol = memchr(protocols, match->kind, sizeof(protocols));

	return json_pack("{ss* so* so* so* so* so*}", "proto",
			 protocol ? protocol_names[protocol - protocols] : NULL, "src",
			 describe_masked(&match->src, &match->src_mask), "sport",
			 describe_range(&match->sport, MAX_PORT), "dst",
			 describe_masked(&match->dst, &match->dst_mask), "dport",
			 describe_range(&match->id, MAX_PORT), "vlan", vlan);
}

double ces_match_breadth(const struct ces_match *match)
{
	double bits = log2(match->id.last - match->id.first + 1.0) +
		      log2(match->sport.last - match->sport.first + 1.0);

	if (is_ip(match))
		bits += 2 * ADDRESS_BITS - mask_length(&match->src_mask) -
			mask_length(&match->dst_mask);
	return bits;
}

unsigned int ces_match_headers(const struct ces_match *match)
{
	bool ipv4 = address_is_ipv4(&match->src) || address_is_ipv4(&match->dst);

	if (is_ip(match))
		return ETH_HLEN + (ipv4 ? 20 : 40) + 8;
	return ETH_HLEN + (match->kind == CES_KIND_MPLS ? 2 * 4 : 0);
}

static void index_range(__u64 *table, const struct ces_range *range, int shift, uint64_t bit)
{
	uint32_t first = range->first >> shift, last = MIN(range->last >> shift, first + 255);

	for (uint32_t value = first; value <= last; value++)
		table[value % 256] |= bit;
}

static void index_masked(__u64 *table, uint8_t byte, uint8_t mask, uint64_t bit)
{
	index_range(table, &(struct ces_range){ byte, byte | (uint8_t)~mask }, 0, bit);
}

void ces_index_add(struct ces_index *index, const struct ces_match *match, unsigned int position)
{
	uint64_t bit = 1ULL << position;

	index->port[match->port % 256] |= bit;
	index->kind[match->kind % 256] |= bit;
	index_range(index->id_low, &match->id, 0, bit);
	index_range(index->id_high, &match->id, 8, bit);
	/* Where there are no ports, the third byte of the id stands there. */
	index_range(index->sport_low, is_ip(match) ? &match->sport : &match->id,
		    is_ip(match) ? 0 : 16, bit);
	index_masked(index->src_last, match->src.bytes[15], match->src_mask.bytes[15], bit);
	index_masked(index->dst_last, match->dst.bytes[15], match->dst_mask.bytes[15], bit);
	index_masked(index->dst_before_last, match->dst.bytes[14], match->dst_mask.bytes[14], bit);
}
