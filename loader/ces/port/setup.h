// SPDX-License-Identifier: GPL-2.0-or-later
/* A port's settings, as flags or keys give them. */
#pragma once

#include <jansson.h>

#include "include/ces/ces.h"
#include "loader/base/args/setting.h"

#define CES_DEFAULT_SHARE 0.75
#define CES_NO_SETUP ((struct ces_setup){ .dscp = CES_KEEP_DSCP })

/* Texts, as each may also be "off". */
struct ces_setup_form {
	const char *rate, *budget, *priority, *mark, *dscp;
};

#define CES_SETUP_SETTINGS(form)                                                               \
	SETTING_TEXT("rate", "RATE", &(form)->rate,                                            \
		     "shape the interface to this rate, with a queue for priority"),           \
		SETTING_TEXT("budget", "RATE", &(form)->budget,                                \
			     "the most that served flows may take (default 75% of the rate)"), \
		SETTING_TEXT("priority", "N", &(form)->priority,                               \
			     "the skb priority for your own qdisc, or a class such as 1:10"),  \
		SETTING_TEXT("mark", "BITS", &(form)->mark, "set these bits of the mark"),     \
		SETTING_TEXT("dscp", "DSCP", &(form)->dscp, "write this DSCP, such as ef or 46")

/* Changes what the form gives, and keeps the rest. */
int ces_setup_update(const struct ces_setup_form *form, struct ces_setup *setup);
/* The keys and texts that give these settings, as a new object. */
json_t *ces_setup_describe(const struct ces_setup *setup);

/* In bits a second; 0 for no limit. */
uint64_t ces_setup_budget(const struct ces_setup *setup);

/* As "6" or "1:10". */
json_t *ces_priority_text(uint32_t priority);
