// SPDX-License-Identifier: GPL-2.0-or-later
/* A file descriptor that closes itself at the end of its scope. */
#pragma once

#include <errno.h>
#include <unistd.h>

#define AUTO_FD __attribute__((cleanup(fd_close))) int

static inline void fd_close(int *fd)
{
	int saved_errno = errno;

	if (*fd >= 0)
		close(*fd);
	*fd = -1;
	errno = saved_errno;
}

/* Takes a descriptor out of its AUTO_FD, to return or keep it. */
static inline int fd_steal(int *fd)
{
	int stolen = *fd;

	*fd = -1;
	return stolen;
}
