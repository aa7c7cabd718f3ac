// SPDX-License-Identifier: GPL-2.0-or-later
/* From the peers' names to their addresses, in a thread, since a name server may take its time. */
#pragma once

#include <glib.h>

#include "include/core/address.h"

/* `addresses` holds union ip_address. `fault` is NULL if every name had one. */
typedef void resolved_function(const GArray *addresses, const char *fault, void *context);

/* `hosts` is joined with commas. `done` is called once, from the main loop. */
struct lookup *lookup_start(const char *hosts, int family, resolved_function *done, void *context);
/* Only before `done` has been called, which it then never is. */
void lookup_cancel(struct lookup *lookup);
