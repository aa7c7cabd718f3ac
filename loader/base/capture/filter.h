// SPDX-License-Identifier: GPL-2.0-or-later
/* Capture filters in pcap syntax, by libpcap. */
#pragma once

#include <pcap/pcap.h>

#include "loader/base/capture/linktype.h"

#define FILTER_TEXT_MAX 4095

/* Refuses a filter that is wrong on every link. */
int filter_check(const char *text);

/* The caller frees the program with pcap_freecode(). */
int filter_compile(const char *text, int link_type, struct bpf_program *program);

/* A filter for packets of any link, compiled for each as it is met. */
struct filter *filter_new(const char *text);
void filter_free(struct filter *filter);

/* 1, 0 or MISUSED, for a packet that has been parsed. */
int filter_matches(struct filter *filter, const struct link_type *link,
		   const struct captured *captured);
