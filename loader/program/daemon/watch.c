// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/daemon/watch.h"

#include <glib-unix.h>
#include <sys/inotify.h>
#include <sys/signalfd.h>

#include "include/core/base.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/kernel/census.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netlink.h"

#define FOLDER_EVENTS (IN_CREATE | IN_DELETE)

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

static void take_link_event(uint16_t type UNUSED, uint32_t ifindex UNUSED)
{
	watchers->links();
}

static void take_tc_event(uint16_t type UNUSED, uint32_t ifindex)
{
	watchers->filters(ifindex);
}

static gboolean on_link_event(int fd, GIOCondition condition UNUSED, void *context UNUSED)
{
	netlink_drain(fd, take_link_event);
	return G_SOURCE_CONTINUE;
}

static gboolean on_tc_event(int fd, GIOCondition condition UNUSED, void *context UNUSED)
{
	netlink_drain(fd, take_tc_event);
	return G_SOURCE_CONTINUE;
}

static int watch_groups(const int *groups, GUnixFDSourceFunc on_event)
{
	int fd = netlink_subscribe(groups);

	if (fd < 0)
		return fail_errno("cannot follow the interfaces");
	g_unix_fd_add(fd, G_IO_IN | G_IO_ERR, on_event, NULL);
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
	TRY(census_keep());
	TRY(watch_groups((const int[]){ RTNLGRP_LINK, RTNLGRP_BRVLAN, 0 }, on_link_event));
	TRY(watch_groups((const int[]){ RTNLGRP_TC, 0 }, on_tc_event));
	watch_pins();
	return 0;
}
