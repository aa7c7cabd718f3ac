// SPDX-License-Identifier: GPL-2.0-or-later
/* Fitting a running switch's classes, hashes, size and corrections to its members and traffic. */
#pragma once

#include "loader/mcast/tune/survey.h"

#define TUNE_DEFAULT_LEAKAGE 0.01

/* All zeros are the defaults, by which the filters grow if they must and never shrink. */
struct mcast_tune_options {
	uint32_t bits;		 /* this size and no other */
	double leakage;		 /* the least size that leaks no more than this */
	unsigned int max_hashes; /* by default, fewer in filters that outgrow the CPU's cache */
	uint32_t corrections;	 /* the most entries, if `limits_corrections` */
	bool limits_corrections;
	bool relearn; /* gives up the classes of an attached plan */
	bool dry_run;
	const GArray *traffic; /* of struct mcast_group_traffic, in place of the switch's samples */
};

struct mcast_tune_report {
	uint32_t groups, busy_groups;
	struct mcast_tune_state before, after;
	bool applied;
};

/*
 * Rebuilds aside and switches. A switch with no members is left as it is. A million groups take a
 * few seconds, so the switch is locked only to be read and to be changed, and not in between.
 */
int mcast_tune(const struct mcast_tune_options *options, struct mcast_tune_report *report);
