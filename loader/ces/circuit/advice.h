// SPDX-License-Identifier: GPL-2.0-or-later
/* Why a flow missed priority, and the terms that would serve it. These functions are pure. */
#pragma once

#include <glib.h>
#include <jansson.h>
#include <stdint.h>

#include "include/ces/ledger.h"

/* Fewer packets show no period. */
#define CES_ADVICE_PACKETS 8

/* A packet as a sample holds it. */
INLINE uint64_t ces_sampled(uint64_t ns, uint32_t payload)
{
	return ns << CES_SAMPLE_SIZE_BITS | MIN(payload, CES_SAMPLE_SIZE_MASK);
}

/* The mean gap between a sample's packets, leaving out pauses; 0 if it has fewer than two. */
double ces_sample_period(const GArray *sample);
/* How far 99% of the gaps are off the period, leaving out losses and pauses; or 0. */
double ces_sample_jitter(const GArray *sample, double period);

/* Terms under which all of the sample has priority. False if there are none, or too few packets. */
bool ces_advise(const GArray *sample, struct ces_terms *terms);

/* Adds "advice", and if packets missed priority "reason" and "remedy". The others are null. */
void ces_explain(const uint64_t verdicts[CES_VERDICT_COUNT], const GArray *sample, json_t *object);

/* A whole number where it can be, and null for 0. */
json_t *ces_microseconds(uint64_t ns);
