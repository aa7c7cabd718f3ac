// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/features.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <glib.h>

#include "include/core/base.h"
#include "loader/base/log.h"

#define XDP_HELPER(name)                                                                   \
	{                                                                                  \
		"bpf_" #name "()", .program = BPF_PROG_TYPE_XDP, .helper = BPF_FUNC_##name \
	}
#define TC_HELPER(name)                                                                          \
	{                                                                                        \
		"bpf_" #name "()", .program = BPF_PROG_TYPE_SCHED_CLS, .helper = BPF_FUNC_##name \
	}

static const struct feature {
	const char *name;
	enum bpf_prog_type program;
	enum bpf_func_id helper;
	enum bpf_map_type map;
} features[] = {
	{ "TC programs", .program = BPF_PROG_TYPE_SCHED_CLS },
	{ "XDP programs", .program = BPF_PROG_TYPE_XDP },
	{ "BPF devmaps", .map = BPF_MAP_TYPE_DEVMAP },
	{ "BPF LRU maps", .map = BPF_MAP_TYPE_LRU_HASH },
	{ "BPF maps of maps", .map = BPF_MAP_TYPE_HASH_OF_MAPS },
	{ "BPF prefix tries", .map = BPF_MAP_TYPE_LPM_TRIE },
	{ "BPF ring buffers", .map = BPF_MAP_TYPE_RINGBUF },
	TC_HELPER(check_mtu),
	TC_HELPER(ktime_get_coarse_ns),
	TC_HELPER(loop),
	XDP_HELPER(redirect_map),
	XDP_HELPER(xdp_load_bytes),
	XDP_HELPER(xdp_store_bytes),
};

static bool is_missing(const struct feature *feature)
{
	if (feature->map)
		return !libbpf_probe_bpf_map_type(feature->map, NULL);
	if (feature->helper)
		return !libbpf_probe_bpf_helper(feature->program, feature->helper, NULL);
	return !libbpf_probe_bpf_prog_type(feature->program, NULL);
}

char *features_missing(void)
{
	if (bpf_prog_get_fd_by_id(0) == -ENOSYS)
		return g_strdup("the bpf() system call");

	GString *names = g_string_new(NULL);

	for (size_t i = 0; i < ARRAY_SIZE(features); i++)
		if (is_missing(&features[i]))
			g_string_append_printf(names, "%s%s", names->len ? ", " : "",
					       features[i].name);
	return g_string_free(names, !names->len);
}

int features_explain(const char *what)
{
	int error = errno;

	if (error == EPERM)
		return fail("no permission to %s; run as root, or with CAP_BPF, CAP_PERFMON and "
			    "CAP_NET_ADMIN",
			    what);

	g_autofree char *missing = error == ENOMEM ? NULL : features_missing();

	if (missing)
		return fail("cannot %s: this kernel lacks %s; Debian's Linux " OLDEST_KERNEL
			    " and later have all that is needed",
			    what, missing);
	return fail("cannot %s: %s; --verbose shows the kernel's reasons", what, g_strerror(error));
}
