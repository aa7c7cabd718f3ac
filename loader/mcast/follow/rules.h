// SPDX-License-Identifier: GPL-2.0-or-later
/* Which bridges are followed, and how their ports are set up. */
#pragma once

#include "loader/mcast/switch/options.h"

#define MCAST_MAX_RULES 1024
#define MCAST_PATTERN_SIZE 64

/* Pinned as it stands. */
struct mcast_rule {
	char pattern[MCAST_PATTERN_SIZE]; /* a bridge's name, or a shell pattern */
	struct mcast_port_options options;
};

#define for_each_rule(rule, rules)                               \
	for (struct mcast_rule * (rule) = (void *)(rules)->data; \
	     (rule) < (struct mcast_rule *)(void *)(rules)->data + (rules)->len; (rule)++)

/* Rules are an array of struct mcast_rule. Names come first in it, then the longer patterns. */
GArray *mcast_rules_new(void);
/* NULL after saying why not. */
GArray *mcast_rules_read(struct instance *instance);
/* While there are any, mcast stays attached without a port. */
int mcast_rules_write(struct instance *instance, const GArray *rules);

bool mcast_is_pattern(const char *text);

/* The rule with this very text. Silent: NULL if there is none. */
struct mcast_rule *mcast_rules_find(const GArray *rules, const char *pattern);
/* The same, but makes one with the default options if need be. NULL after saying why not. */
struct mcast_rule *mcast_rules_add(GArray *rules, const char *pattern);

/* The rule that governs an interface; NULL unless it is a followed bridge. */
const struct mcast_rule *mcast_rules_match(const GArray *rules, const struct link *link);
