// SPDX-License-Identifier: GPL-2.0-or-later
/* The membership file: group,port[,vlan[,source]]. docs/files.md describes it. */
#pragma once

#include "loader/base/text/lines.h"
#include "loader/mcast/roster/roster.h"

#define MEMBERSHIP_MAX_BYTES (1UL << 30)
#define MEMBERSHIP_PLAIN_VERSION 1
#define MEMBERSHIP_SOURCE_VERSION 2

/* Ports are known only by their names, so that a pipe can be read before the lock is taken. */
struct membership_file {
	struct roster *roster; /* whose members are places in `ports` */
	size_t rows;
	size_t port_count;
	struct named_port {
		char *name;
		size_t first_line;
		size_t first_source_line; /* 0 if it joins no source */
	} ports[ROSTER_MEMBERS];
};

/* NULL after saying why not. */
struct membership_file *membership_read(struct lines *lines);
void membership_free(struct membership_file *file);

typedef struct membership_file MembershipFile;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(MembershipFile, membership_free)
