// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The claim is a lock on an empty folder beside the pins. An abstract socket would be simpler, but
 * any user could take its name and keep the daemon from starting.
 */
#include "loader/kernel/claim.h"

#include <fcntl.h>
#include <glib.h>
#include <inttypes.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/kernel/bpffs.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netns.h"

/* A daemon that was killed a moment ago may still be on its way out. */
#define ATTEMPTS 50
#define PAUSE_US 20000

static char *path;
static int lock = -1;

/* 1 if the folder is ours now, 0 if another holds it or has just removed it. */
static int try_lock(void)
{
	struct stat status;

	if (g_mkdir_with_parents(path, 0700))
		return errno == EACCES || errno == EPERM
			       ? fail("no permission to use %s; run as root", globals.pin_root)
			       : fail_errno("cannot make %s", path);

	AUTO_FD folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (folder < 0)
		return errno == ENOENT ? 0 : fail_errno("cannot open %s", path);
	if (flock(folder, LOCK_EX | LOCK_NB) || fstat(folder, &status) || !status.st_nlink)
		return 0;
	lock = fd_steal(&folder);
	return 1;
}

static char *claim_path(void)
{
	uint64_t cookie = 0;

	if (netns_cookie(&cookie) < 0)
		return NULL;
	return g_strdup_printf("%s/daemon-%" PRIu64, globals.pin_root, cookie);
}

bool claim_is_held(void)
{
	g_autofree char *place = claim_path();
	AUTO_FD folder = place ? open(place, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;

	return folder >= 0 && flock(folder, LOCK_SH | LOCK_NB);
}

int claim_namespace(void)
{
	TRY(bpffs_prepare(globals.pin_root, true));
	path = claim_path();
	if (!path)
		return FAILED;
	for (int attempt = 0; attempt < ATTEMPTS; attempt++, g_usleep(PAUSE_US)) {
		int result = try_lock();

		if (result)
			return MIN(result, 0);
	}
	return fail("another daemon serves this network namespace; stop it, or send it SIGHUP to "
		    "reload it");
}

void claim_release(void)
{
	if (lock >= 0)
		rmdir(path);
	fd_close(&lock);
	g_clear_pointer(&path, g_free);
}
