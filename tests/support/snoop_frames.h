// SPDX-License-Identifier: GPL-2.0-or-later
/* IGMP, MLD and PIM frames for tests, written without the code that reads them. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/core/address.h"

/* For text that a test knows to be right. */
union ip_address address_of(const char *text);
/* The address `step` after another, counting in its last 32 bits. */
union ip_address address_after(union ip_address address, uint32_t step);

/* Ethernet and IP with Router Alert around a body, whose checksum it fills in. Frees the body. */
GByteArray *control_frame(const union ip_address *from, const union ip_address *to,
			  uint8_t protocol, GByteArray *body);

/* An IGMPv3 or MLDv2 report of `count` records, for the groups from `first` on. */
GByteArray *report_frame(union ip_address first, unsigned int count, uint8_t record_type,
			 unsigned int sources);
/* The same with sources from `first_source` on, in place of 198.18.0.1 or 2001:db8::1. */
GByteArray *sourced_report_frame(union ip_address first, unsigned int count, uint8_t record_type,
				 union ip_address first_source, unsigned int sources);
/* How many records with no source fit an MTU of 1500. */
unsigned int records_per_frame(const union ip_address *group);
/* An older report or leave, by its IGMP or MLD type. */
GByteArray *old_report_frame(union ip_address group, uint8_t type);
/* A general IGMPv3 or MLDv2 query with robustness 2 and a response time of 100 ms. */
GByteArray *query_frame(union ip_address from, uint8_t interval_seconds);
GByteArray *hello_frame(union ip_address from, uint16_t hold_seconds);

void frame_add_tag(GByteArray *frame, uint16_t vlan);
