// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/port/setup.h"

#include <glib.h>
#include <linux/pkt_sched.h>

#include "loader/base/log.h"
#include "loader/base/value.h"

#define MIN_RATE 64000
#define MAX_RATE 1000000000000
#define MAX_DSCP 63
#define DSCP_EF 46

static bool is_off(const char *text)
{
	return !g_ascii_strcasecmp(text, "off") || !g_ascii_strcasecmp(text, "none");
}

static int update_rate(const char *what, const char *text, __u64 *rate)
{
	uint64_t value = 0;

	if (!text)
		return 0;
	if (!is_off(text))
		TRY(parse_rate(what, text, MIN_RATE, MAX_RATE, &value));
	*rate = value;
	return 0;
}

static int update_number(const char *what, const char *text, __u32 *number)
{
	uint64_t value = 0;

	if (!text)
		return 0;
	if (!is_off(text))
		TRY(parse_count(what, text, 1, UINT32_MAX, &value));
	*number = value;
	return 0;
}

/* A class is written as tc writes it, in hexadecimal. */
static int update_priority(const char *text, __u32 *priority)
{
	if (!text || !strchr(text, ':'))
		return update_number("priority", text, priority);

	g_auto(GStrv) parts = g_strsplit(text, ":", 2);
	guint64 major, minor;

	if (!g_ascii_string_to_unsigned(parts[0], 16, 1, UINT16_MAX, &major, NULL) ||
	    !g_ascii_string_to_unsigned(parts[1], 16, 1, UINT16_MAX, &minor, NULL))
		return misuse("priority is '%.64s'; give a number, or a class such as 1:10", text);
	*priority = major << 16 | minor;
	return 0;
}

static int update_dscp(const char *text, __u8 *dscp)
{
	g_autofree char *name = g_ascii_strdown(text, -1);
	guint64 value;

	if (is_off(name))
		value = CES_KEEP_DSCP;
	else if (!strcmp(name, "ef"))
		value = DSCP_EF;
	else if (g_regex_match_simple("^cs[1-7]$", name, 0, 0))
		value = (name[2] - '0') * 8;
	else if (g_regex_match_simple("^af[1-4][1-3]$", name, 0, 0))
		value = (name[2] - '0') * 8 + (name[3] - '0') * 2;
	else if (g_ascii_isdigit(*name))
		TRY(parse_count("dscp", text, 1, MAX_DSCP, &value));
	else
		return misuse(
			"dscp is '%.64s'; give 1 to %d, a name such as ef, cs5 or af41, or off",
			text, MAX_DSCP);
	*dscp = value;
	return 0;
}

int ces_setup_update(const struct ces_setup_form *form, struct ces_setup *setup)
{
	TRY(update_rate("rate", form->rate, &setup->rate));
	TRY(update_rate("budget", form->budget, &setup->budget));
	TRY(update_priority(form->priority, &setup->priority));
	TRY(update_number("mark", form->mark, &setup->mark));
	if (form->dscp)
		TRY(update_dscp(form->dscp, &setup->dscp));

	if (setup->rate && setup->priority)
		return misuse(
			"priority is for your own qdisc, and rate makes one; set either to off");
	if (setup->rate && setup->budget > setup->rate)
		return misuse("a budget of %s is more than the rate of %s; lower it",
			      format_rate(setup->budget).text, format_rate(setup->rate).text);
	return 0;
}

json_t *ces_priority_text(uint32_t priority)
{
	if (TC_H_MAJ(priority) && TC_H_MIN(priority))
		return json_sprintf("%x:%x", priority >> 16, TC_H_MIN(priority));
	return json_sprintf("%u", priority);
}

json_t *ces_setup_describe(const struct ces_setup *setup)
{
	return json_pack("{ss* ss* so* so* so*}", "rate",
			 setup->rate ? format_rate(setup->rate).text : NULL, "budget",
			 setup->budget ? format_rate(setup->budget).text : NULL, "priority",
			 setup->priority ? ces_priority_text(setup->priority) : NULL, "mark",
			 setup->mark ? json_integer(setup->mark) : NULL, "dscp",
			 setup->dscp != CES_KEEP_DSCP ? json_integer(setup->dscp) : NULL);
}

uint64_t ces_setup_budget(const struct ces_setup *setup)
{
	return setup->budget ?: setup->rate * CES_DEFAULT_SHARE;
}
