// SPDX-License-Identifier: GPL-2.0-or-later
/* Arrays of many megabytes. Their page faults can cost more than all that is done with them. */
#pragma once

#include <glib.h>

/* Asks for huge pages behind a block from malloc(), if it is large, and gives it back. */
void *bulk_advise(void *block);

#define bulk_new(type, count) ((type *)bulk_advise(g_new(type, count)))
#define bulk_renew(type, block, count) ((type *)bulk_advise(g_renew(type, block, count)))
