// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/bpffs.h"

#include <fcntl.h>
#include <glib.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/vfs.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"

#define STANDARD_MOUNT "/sys/fs/bpf"

/* Of a path that does not exist yet, its nearest parent that does is asked. */
static bool is_on_bpffs(const char *path)
{
	g_autofree char *parent = g_path_get_dirname(path);
	struct statfs status;

	if (!statfs(path, &status))
		return status.f_type == BPF_FS_MAGIC;
	return strcmp(parent, path) != 0 && is_on_bpffs(parent);
}

/* Mount IDs differ between mount namespaces, and unlike /proc/1/ns, anyone may read them. */
static bool shares_mounts_with_init(void)
{
	g_autofree char *ours = NULL;
	g_autofree char *inits = NULL;

	if (!g_file_get_contents("/proc/self/mountinfo", &ours, NULL, NULL) ||
	    !g_file_get_contents("/proc/1/mountinfo", &inits, NULL, NULL))
		return true;
	return g_ascii_strtoull(ours, NULL, 10) == g_ascii_strtoull(inits, NULL, 10);
}

/* Under a lock, as a second mount would hide the pins made on the first. */
static int mount_standard(void)
{
	AUTO_FD lock = open("/sys/fs", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	flock(lock, LOCK_EX);
	if (is_on_bpffs(STANDARD_MOUNT))
		return 0;
	if (mount("bpf", STANDARD_MOUNT, "bpf", MS_NOSUID | MS_NODEV | MS_NOEXEC, "mode=0700"))
		return errno == EPERM ? fail("no permission to mount bpffs on " STANDARD_MOUNT
					     "; run as root")
				      : fail_errno("cannot mount bpffs on " STANDARD_MOUNT);
	log_note("mounted bpffs on " STANDARD_MOUNT);
	return 0;
}

int bpffs_prepare(const char *pin_root, bool needed)
{
	if (is_on_bpffs(pin_root))
		return 0;
	if (!g_str_has_prefix(pin_root, STANDARD_MOUNT "/"))
		return fail("%s is not on a bpffs; mount one with 'mount -t bpf bpf DIR'",
			    pin_root);
	if (!shares_mounts_with_init())
		return fail("there is no bpffs on " STANDARD_MOUNT
			    ", and one mounted here would vanish "
			    "with this command; use 'bloomplane --netns NAME' in place of 'ip "
			    "netns exec NAME', or give --pin-root");
	return needed ? mount_standard() : 0;
}
