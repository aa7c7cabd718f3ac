// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/netns.h"

#include <fcntl.h>
#include <glib.h>
#include <glob.h>
#include <linux/net_namespace.h>
#include <sched.h>
#include <string.h>
#include <sys/socket.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netlink.h"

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

void netns_each(bool (*visit)(const char *path, int fd, void *context), void *context)
{
	static const char *const patterns[] = { "/run/netns/*", "/proc/[0-9]*/ns/net" };
	bool done = false;

	for (size_t i = 0; i < G_N_ELEMENTS(patterns) && !done; i++) {
		glob_t found = {};

		glob(patterns[i], GLOB_NOSORT, NULL, &found);
		for (size_t j = 0; j < found.gl_pathc && !done; j++) {
			AUTO_FD fd = open(found.gl_pathv[j], O_RDONLY | O_CLOEXEC);

			done = fd >= 0 && visit(found.gl_pathv[j], fd, context);
		}
		globfree(&found);
	}
}

static int take_nsid(const struct nlmsghdr *message, void *nsid)
{
	*(int *)nsid =
		netlink_number(netlink_attribute(message, sizeof(struct rtgenmsg), NETNSA_NSID),
			       NETNSA_NSID_NOT_ASSIGNED);
	return MNL_CB_OK;
}

static int nsid_of(int fd)
{
	struct netlink_request request;
	int nsid = NETNSA_NSID_NOT_ASSIGNED;

	netlink_begin(&request, RTM_GETNSID, 0, sizeof(struct rtgenmsg));
	mnl_attr_put_u32(request.message, NETNSA_FD, fd);
	netlink_send(&request, take_nsid, &nsid);
	return nsid;
}

static bool note_path(const char *path, int fd, void *paths)
{
	void *nsid = GINT_TO_POINTER(nsid_of(fd));

	if (!g_hash_table_contains(paths, nsid))
		g_hash_table_insert(paths, nsid, g_strdup(path));
	return false;
}

static int open_noted(GHashTable *paths, int nsid)
{
	const char *path = g_hash_table_lookup(paths, GINT_TO_POINTER(nsid));
	AUTO_FD fd = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;

	return fd >= 0 && nsid_of(fd) == nsid ? fd_steal(&fd) : -1;
}

/* One search notes them all, or a thousand ports would take a thousand searches. */
int netns_open_by_id(int nsid)
{
	static GHashTable *paths;

	if (!paths)
		paths = g_hash_table_new_full(NULL, NULL, NULL, g_free);

	int fd = open_noted(paths, nsid);

	if (fd >= 0)
		return fd;
	g_hash_table_remove_all(paths);
	netns_each(note_path, paths);
	return open_noted(paths, nsid);
}

bool netns_run(int fd, void (*work)(void *context), void *context)
{
	AUTO_FD home = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);

	/* Tried first on the spot: going out is no proof of the right to come back. */
	if (home < 0 || setns(home, CLONE_NEWNET) || setns(fd, CLONE_NEWNET))
		return false;
	work(context);
	if (setns(home, CLONE_NEWNET))
		g_error("cannot return to the first network namespace");
	return true;
}
