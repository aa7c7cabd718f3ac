// SPDX-License-Identifier: GPL-2.0-or-later
/* A netfilter chain that could drop or change a bridged frame. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#include "include/core/port.h"

enum chain_scope {
	SEES_NOTHING,
	SEES_BRIDGED,	   /* every frame between two ports of a bridge */
	SEES_BRIDGE_INPUT, /* what a bridge hands to the host */
	SEES_IPV4,	   /* bridged frames too, where br_netfilter shows them */
	SEES_IPV6,
	SEES_IP,
	SEES_IP_INPUT, /* what the host gets, with its bridge port if br_netfilter has seen it */
	SEES_DEVICE,   /* what enters or leaves by one interface */
};

/* It has a rule, or a policy other than accept. It has no padding, and so can be compared whole. */
struct chain {
	enum chain_scope scope;
	char device[PORT_NAME_SIZE];
	bool device_is_prefix;
	char name[107]; /* for people, as in "the iptables-legacy chain filter FORWARD" */
};
ASSERT_SIZE(struct chain, 128);

/* By NF_BR_* and by NF_INET_* hook. `scope` is that of the IP table. */
enum chain_scope chain_scope_in_bridge(unsigned int hook);
enum chain_scope chain_scope_in_ip(unsigned int hook, enum chain_scope scope);

/* Returns the new entry of an array of struct chain. */
struct chain *chains_add(GArray *chains, enum chain_scope scope, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* What cannot be read may forbid anything. It takes the reason from errno. */
void chains_add_unreadable(GArray *chains, enum chain_scope scope, const char *tool);
