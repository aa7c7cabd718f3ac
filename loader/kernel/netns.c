// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/netns.h"

#include <fcntl.h>
#include <glib.h>
#include <sched.h>
#include <string.h>
#include <sys/socket.h>

#include "loader/cli/log.h"
#include "loader/kernel/fd.h"

int netns_enter(const char *name)
{
	g_autofree char *path = g_strconcat(strchr(name, '/') ? "" : "/run/netns/", name, NULL);
	AUTO_FD fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0 && errno == ENOENT)
		return fail("there is no network namespace '%s'; 'ip netns list' shows them", name);
	if (fd >= 0 && !setns(fd, CLONE_NEWNET))
		return 0;
	if (errno == EPERM || errno == EACCES)
		return fail("no permission to enter network namespace '%s'; run as root", name);
	return fail_errno("cannot enter network namespace '%s'", name);
}

int netns_cookie(uint64_t *cookie)
{
	AUTO_FD fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	socklen_t length = sizeof(*cookie);

	if (fd < 0 || getsockopt(fd, SOL_SOCKET, SO_NETNS_COOKIE, cookie, &length))
		return fail_errno("cannot identify the network namespace (SO_NETNS_COOKIE)");
	return 0;
}
