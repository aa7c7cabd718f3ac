// SPDX-License-Identifier: GPL-2.0-or-later
/* The directory with no other software: every node reads every other's parts over TCP. */
#pragma once

#include "loader/cluster/directory/source.h"

/* Each takes two descriptors, of the 1,024 that a process usually has. */
#define PEERS_MAX 256

extern const struct directory_source peers_source;
