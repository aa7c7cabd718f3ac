// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/system/doctor_checks.h"

#include <bpf/bpf.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/magic.h>
#include <sched.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <sys/vfs.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/bpffs.h"
#include "loader/kernel/clsact.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/features.h"
#include "loader/kernel/link.h"
#include "loader/kernel/tcx.h"
#include "loader/program/system/prune.h"

G_GNUC_PRINTF(2, 3) static json_t *finding(const char *status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);

	g_autofree char *detail = g_strdup_vprintf(format, arguments);

	va_end(arguments);
	return json_pack("{ss so}", "status", status, "detail", json_text(detail));
}

/* In the words that a real command would fail with. */
static json_t *last_failure(void)
{
	g_autofree char *error = log_take_error();

	return finding("failed", "%s", error);
}

static bool is_capable(int capability)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {};

	syscall(SYS_capget, &header, sets);
	return sets[CAP_TO_INDEX(capability)].effective & CAP_TO_MASK(capability);
}

static int load_idle_filter(void)
{
	const struct bpf_insn code[] = { { .code = BPF_ALU64 | BPF_MOV | BPF_K },
					 { .code = BPF_JMP | BPF_EXIT } };

	return bpf_prog_load(BPF_PROG_TYPE_SCHED_CLS, NULL, "GPL", code, ARRAY_SIZE(code), NULL);
}

/* Capabilities do not tell: those of a user namespace do not count, and seccomp may say no. */
static bool may_use_bpf(void)
{
	AUTO_FD program = load_idle_filter();

	return program != -EPERM;
}

static json_t *check_kernel(void)
{
	struct utsname kernel;

	uname(&kernel);
	if (strverscmp(kernel.release, OLDEST_KERNEL) < 0)
		return finding("warning", "Linux %s is older than %s, the oldest that is tested",
			       kernel.release, OLDEST_KERNEL);
	return finding("ok", "Linux %s", kernel.release);
}

static json_t *check_privileges(void)
{
	bool admin = is_capable(CAP_SYS_ADMIN);
	g_autofree char *lacking =
		g_strconcat(admin || is_capable(CAP_BPF) ? "" : " CAP_BPF",
			    admin || is_capable(CAP_PERFMON) ? "" : " CAP_PERFMON",
			    is_capable(CAP_NET_ADMIN) ? "" : " CAP_NET_ADMIN", NULL);

	if (*lacking)
		return finding("failed", "this process lacks%s; run as root", lacking);
	if (!may_use_bpf())
		return finding("failed", "bpf() is refused, as in a user namespace or by seccomp");
	if (!admin)
		return finding("warning", "without CAP_SYS_ADMIN, --netns fails and veths use TC");
	return finding("ok", "this process may load and attach programs");
}

static json_t *check_features(void)
{
	if (!may_use_bpf())
		return finding("warning", "not checked, for lack of privileges");

	g_autofree char *missing = features_missing();

	if (missing)
		return finding("failed", "this kernel lacks %s", missing);
	return finding("ok", "the kernel has the BPF programs, maps and helpers that are needed");
}

/* Tried for real, in a network namespace that ends when we leave it. */
static json_t *check_tc(void)
{
	const struct port loopback = { .name = "lo", .ifindex = LOOPBACK_IFINDEX };
	AUTO_FD program = load_idle_filter();
	AUTO_FD home = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);

	if (program < 0 || setns(home, CLONE_NEWNET) || unshare(CLONE_NEWNET))
		return finding("warning", "not checked, which takes BPF and CAP_SYS_ADMIN");

	AUTO_FD link = tcx_link_first(loopback.ifindex, HOOK_EGRESS, program);
	int result = link >= 0 ? 0 : clsact_put(&loopback, HOOK_EGRESS, 0, program);

	if (setns(home, CLONE_NEWNET))
		g_error("cannot return to the first network namespace");
	if (result < 0)
		return last_failure();
	return finding("ok", link >= 0 ? "tcx takes BPF programs" : "clsact takes BPF filters");
}

static json_t *check_bpffs(void)
{
	g_autofree char *existing = g_canonicalize_filename(globals.pin_root, NULL);
	struct statfs status;

	if (bpffs_prepare(globals.pin_root, false) < 0)
		return last_failure();
	while (statfs(existing, &status)) {
		g_autofree char *child = existing;

		existing = g_path_get_dirname(child);
	}
	if (status.f_type != BPF_FS_MAGIC)
		return finding(is_capable(CAP_SYS_ADMIN) ? "warning" : "failed",
			       "none is mounted on /sys/fs/bpf; root's first attach mounts one");
	if (eaccess(existing, R_OK | W_OK | X_OK))
		return finding("failed", "cannot write to %s: %s", existing, g_strerror(errno));

	unsigned int stale = prune_count();

	if (stale)
		return finding(
			"warning",
			"%s holds the pins of %u deleted namespace%s; run 'bloomplane prune'",
			globals.pin_root, stale, stale == 1 ? "" : "s");
	return finding("ok", "pins go to %s", globals.pin_root);
}

static bool hold_back(enum log_level level UNUSED, const char *message UNUSED)
{
	return false;
}

json_t *doctor_check_machine(void)
{
	static const struct {
		const char *name;
		json_t *(*run)(void);
	} checks[] = {
		{ "kernel", check_kernel },	{ "privileges", check_privileges },
		{ "features", check_features }, { "tc", check_tc },
		{ "bpffs", check_bpffs },
	};
	json_t *findings = json_array();

	log_set_filter(hold_back);
	for (size_t i = 0; i < ARRAY_SIZE(checks); i++) {
		json_t *row = json_pack("{ss}", "name", checks[i].name);

		json_object_update_new(row, checks[i].run());
		json_array_append_new(findings, row);
	}
	log_set_filter(NULL);
	return findings;
}
