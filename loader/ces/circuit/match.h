// SPDX-License-Identifier: GPL-2.0-or-later
/* Which flows a circuit serves: from text, back to text, and into the data path's index. */
#pragma once

#include <jansson.h>

#include "include/ces/match.h"
#include "loader/base/args/setting.h"

struct ces_match_form {
	const char *proto, *src, *dst, *sport, *dport, *label, *ecid, *appid, *vlan;
};

#define CES_MATCH_SETTINGS(form)                                                                   \
	SETTING_TEXT("src", "PREFIX", &(form)->src, "serve packets from this address or prefix"),  \
		SETTING_TEXT("dst", "PREFIX", &(form)->dst, "and to this one"),                    \
		SETTING_TEXT("sport", "RANGE", &(form)->sport,                                     \
			     "from this port, or a range such as 10000-20000"),                    \
		SETTING_TEXT("dport", "RANGE", &(form)->dport, "to this port or range"),           \
		SETTING_TEXT("proto", "NAME", &(form)->proto,                                      \
			     "udp (the default), udplite, dccp, sctp or tcp"),                     \
		SETTING_TEXT("label", "RANGE", &(form)->label,                                     \
			     "serve MPLS pseudowires with this bottom label, range, or 'any'"),    \
		SETTING_TEXT("ecid", "RANGE", &(form)->ecid, "serve MEF 8 circuits with this id"), \
		SETTING_TEXT("appid", "RANGE", &(form)->appid,                                     \
			     "serve IEC 61850 sampled values with this APPID"),                    \
		SETTING_TEXT("vlan", "ID", &(form)->vlan,                                          \
			     "only with this outer tag; 0 is untagged (default any)")

/* Gives the form these ports, which may be NULL, unless it names its flows by ports or ids. */
void ces_match_default_dport(struct ces_match_form *form, const char *dport);
int ces_match_from_form(const struct ces_match_form *form, struct ces_match *match);
/* The keys and texts that give this match, as a new object. */
json_t *ces_match_describe(const struct ces_match *match);

/* The binary logarithm of the number of flows that it names; 0 for a single one. */
double ces_match_breadth(const struct ces_match *match);
/* The longest headers that its packets usually have. */
unsigned int ces_match_headers(const struct ces_match *match);

void ces_index_add(struct ces_index *index, const struct ces_match *match, unsigned int position);
