// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/features.h"

#include <bpf/libbpf.h>

#include "include/base.h"

static const struct {
	const char *name;
	enum bpf_prog_type program;
	enum bpf_func_id helper;
	enum bpf_map_type map;
} features[] = {
	{ "TC programs", .program = BPF_PROG_TYPE_SCHED_CLS, .helper = BPF_FUNC_clone_redirect },
	{ "XDP redirection", .program = BPF_PROG_TYPE_XDP, .helper = BPF_FUNC_redirect_map },
	{ "bpf_xdp_load_bytes()", .program = BPF_PROG_TYPE_XDP, .helper = BPF_FUNC_xdp_load_bytes },
	{ "bpf_loop()", .program = BPF_PROG_TYPE_SCHED_CLS, .helper = BPF_FUNC_loop },
	{ "BPF ring buffers", .map = BPF_MAP_TYPE_RINGBUF },
	{ "BPF devmaps", .map = BPF_MAP_TYPE_DEVMAP },
	{ "BPF maps of maps", .map = BPF_MAP_TYPE_HASH_OF_MAPS },
	{ "BPF prefix tries", .map = BPF_MAP_TYPE_LPM_TRIE },
};

const char *features_first_missing(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(features); i++) {
		int present = features[i].map ? libbpf_probe_bpf_map_type(features[i].map, NULL)
					      : libbpf_probe_bpf_helper(features[i].program,
									features[i].helper, NULL);

		if (present == 0)
			return features[i].name;
	}
	return NULL;
}
