// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/daemon/watch.h"

#include <glib-unix.h>
#include <linux/rtnetlink.h>
#include <sys/inotify.h>
#include <sys/signalfd.h>
#include <sys/socket.h>

#include "include/core/base.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/kernel/fd.h"

#define FOLDER_EVENTS (IN_CREATE | IN_DELETE)
/* Bounds the time in one wake-up, however fast the events come. */
#define MAX_READS 256

static const struct watchers *watchers;

static gboolean on_signal(int fd, GIOCondition condition UNUSED, void *context UNUSED)
{
	struct signalfd_siginfo signal;

	if (read(fd, &signal, sizeof(signal)) == sizeof(signal))
		watchers->signal(signal.ssi_signo);
	return G_SOURCE_CONTINUE;
}

static int watch_signals(void)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGHUP);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);

	int fd = signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK);

	if (fd < 0 || sigprocmask(SIG_BLOCK, &set, NULL))
		return fail_errno("cannot wait for signals");
	signal(SIGPIPE, SIG_IGN);
	g_unix_fd_add(fd, G_IO_IN, on_signal, NULL);
	return 0;
}

/* What an event says does not matter, nor that some were lost: a commit looks at everything. */
static gboolean on_link_event(int fd, GIOCondition condition UNUSED, void *context UNUSED)
{
	for (int reads = 0; reads < MAX_READS && recv(fd, NULL, 0, MSG_TRUNC) > 0; reads++)
		;
	watchers->links();
	return G_SOURCE_CONTINUE;
}

static int watch_links(void)
{
	AUTO_FD fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_ROUTE);
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK };
	int vlans = RTNLGRP_BRVLAN;

	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)) ||
	    setsockopt(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &vlans, sizeof(vlans)))
		return fail_errno("cannot follow the interfaces");
	g_unix_fd_add(fd_steal(&fd), G_IO_IN | G_IO_ERR, on_link_event, NULL);
	return 0;
}

static gboolean on_pin_event(int fd, GIOCondition condition UNUSED, void *context UNUSED)
{
	_Alignas(struct inotify_event) char buffer[4096];
	ssize_t length = read(fd, buffer, sizeof(buffer));
	uint32_t events = 0;

	for (ssize_t at = 0; at < length;) {
		const struct inotify_event *event = (const void *)(buffer + at);

		events |= event->mask;
		at += sizeof(*event) + event->len;
	}
	(events & (FOLDER_EVENTS | IN_Q_OVERFLOW) ? watchers->folder : watchers->lock)();
	return G_SOURCE_CONTINUE;
}

/* A command's lock is its open folder, so even one that is killed is seen to close it. */
static void watch_pins(void)
{
	AUTO_FD fd = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);

	if (fd >= 0 &&
	    inotify_add_watch(fd, globals.pin_root, FOLDER_EVENTS | IN_CLOSE_NOWRITE) >= 0)
		g_unix_fd_add(fd_steal(&fd), G_IO_IN, on_pin_event, NULL);
	else
		log_warning("cannot watch %s, and will see other commands up to a second late: %s",
			    globals.pin_root, g_strerror(errno));
}

int watch_start(const struct watchers *callbacks)
{
	watchers = callbacks;
	TRY(watch_signals());
	TRY(watch_links());
	watch_pins();
	return 0;
}
