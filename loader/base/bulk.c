// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/bulk.h"

#include <malloc.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#define LEAST_BYTES (2 << 20)

/* From the start of its first page: a mapping that was split could no longer grow in place. */
void *bulk_advise(void *block)
{
	size_t bytes = malloc_usable_size(block), lead = (uintptr_t)block % getpagesize();

	if (bytes >= LEAST_BYTES)
		madvise((char *)block - lead, lead + bytes, MADV_HUGEPAGE);
	return block;
}
