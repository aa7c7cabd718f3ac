// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The namespace's interfaces, for code that runs whenever one of them changes. Listing a thousand
 * takes many milliseconds, so a daemon keeps the list, and reads again only those that changed.
 */
#pragma once

#include "loader/kernel/link.h"

/* As links_read(), and as fresh. The caller unrefs the array, and must not change it. */
GArray *census_read(void);

/* From now on the list is kept. The process must stay in its namespace. */
int census_keep(void);

/* For changes that the kernel does not announce: of one interface, or with 0 of any. */
void census_doubt(uint32_t ifindex);
