// SPDX-License-Identifier: GPL-2.0-or-later
/* The groups of `route add`, whose receivers are listed, on the daemon's agenda. */
#pragma once

#include "loader/route/node/intent.h"
#include "loader/route/service/agenda.h"

/* A table that is empty. Clear it before it is destroyed, or the agenda takes another topology. */
GHashTable *listed_new(void);
void listed_clear(GHashTable *listed, struct agenda *agenda);

/* Adds, changes and removes routes until they are those of the intent. */
int listed_follow(GHashTable *listed, struct agenda *agenda, const struct intent *intent);
