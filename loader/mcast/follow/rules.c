// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/follow/rules.h"

#include <fnmatch.h>

#include "loader/base/log.h"
#include "loader/kernel/features.h"

#define RULES_PIN "mcast" STANDING_SUFFIX

GArray *mcast_rules_new(void)
{
	return g_array_new(FALSE, TRUE, sizeof(struct mcast_rule));
}

GArray *mcast_rules_read(struct instance *instance)
{
	if (!pins_have(&instance->pins, RULES_PIN))
		return mcast_rules_new();

	const struct map *map = pins_map(&instance->pins, RULES_PIN);

	return map ? g_array_append_vals(mcast_rules_new(), map->data, map->info.max_entries)
		   : NULL;
}

int mcast_rules_write(struct instance *instance, const GArray *rules)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_MMAPABLE);
	G_STATIC_ASSERT(sizeof(struct mcast_rule) % 8 == 0);

	if (!rules->len) {
		instance_stop_waiting(instance, ENGINE_MCAST);
		return 0;
	}

	int fd = bpf_map_create(BPF_MAP_TYPE_ARRAY, RULES_PIN, sizeof(uint32_t),
				sizeof(struct mcast_rule), rules->len, &options);

	if (fd < 0)
		return features_explain("create the BPF map " RULES_PIN);

	struct map *map = map_from_fd(fd);

	if (map)
		memcpy(map->data, rules->data, rules->len * sizeof(struct mcast_rule));
	return pins_install_data(&instance->pins, map);
}

bool mcast_is_pattern(const char *text)
{
	return strpbrk(text, "*?[");
}

struct mcast_rule *mcast_rules_find(const GArray *rules, const char *pattern)
{
	for_each_rule(rule, rules)
		if (g_str_equal(rule->pattern, pattern))
			return rule;
	return NULL;
}

static int by_precedence(const void *left, const void *right)
{
	const char *a = ((const struct mcast_rule *)left)->pattern;
	const char *b = ((const struct mcast_rule *)right)->pattern;

	if (mcast_is_pattern(a) != mcast_is_pattern(b))
		return mcast_is_pattern(a) - mcast_is_pattern(b);
	if (mcast_is_pattern(a) && strlen(a) != strlen(b))
		return (int)strlen(b) - (int)strlen(a);
	return strcmp(a, b);
}

static int check_pattern(const char *pattern)
{
	if (!mcast_is_pattern(pattern))
		return ports_check_name(pattern);
	if (strlen(pattern) >= MCAST_PATTERN_SIZE || strpbrk(pattern, "/ \t\n"))
		return fail("'%.80s' cannot match a bridge; use up to %d characters, with no slash "
			    "or blank, as in 'br-*'",
			    pattern, MCAST_PATTERN_SIZE - 1);
	return 0;
}

struct mcast_rule *mcast_rules_add(GArray *rules, const char *pattern)
{
	struct mcast_rule rule = {}, *known = mcast_rules_find(rules, pattern);

	if (known || check_pattern(pattern) < 0)
		return known;
	if (rules->len == MCAST_MAX_RULES) {
		(void)fail("cannot follow %s: %d names and patterns are the limit; use a pattern",
			   pattern, MCAST_MAX_RULES);
		return NULL;
	}
	g_strlcpy(rule.pattern, pattern, sizeof(rule.pattern));
	g_array_append_val(rules, rule);
	g_array_sort(rules, by_precedence);
	return mcast_rules_find(rules, pattern);
}

const struct mcast_rule *mcast_rules_match(const GArray *rules, const struct link *link)
{
	if (!link || !g_str_equal(link->kind, "bridge"))
		return NULL;
	for_each_rule(rule, rules)
		if (!fnmatch(rule->pattern, link->name, FNM_NOESCAPE))
			return rule;
	return NULL;
}
