// SPDX-License-Identifier: GPL-2.0-or-later
/* One daemon for each network namespace. */
#pragma once

#include <stdbool.h>

/* Holds the namespace until claim_release() or the end of the process, however it ends. */
int claim_namespace(void);
void claim_release(void);

/* Whether some daemon holds the claim. */
bool claim_is_held(void);
