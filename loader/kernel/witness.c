// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The witness is a devmap that holds the loopback interface. That can neither leave its namespace
 * nor be deleted, and the kernel takes it out of every devmap when the namespace ends.
 */
#include "loader/kernel/witness.h"

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/features.h"
#include "loader/kernel/link.h"

#define WITNESS_PIN "bp_witness"

static const uint32_t only_key = 0;

int witness_pin(const struct pins *pins)
{
	const uint32_t loopback = LOOPBACK_IFINDEX;
	AUTO_FD map = bpf_map_create(BPF_MAP_TYPE_DEVMAP, WITNESS_PIN, sizeof(only_key),
				     sizeof(loopback), 1, NULL);

	if (map < 0 || bpf_map_update_elem(map, &only_key, &loopback, BPF_ANY))
		return features_explain("create the BPF map " WITNESS_PIN);
	return pins_put(pins, WITNESS_PIN, map);
}

enum testimony witness_ask(const struct pins *pins)
{
	AUTO_FD fd = pins_get(pins, WITNESS_PIN);
	struct bpf_map_info info = {};
	uint32_t length = sizeof(info), ifindex;

	if (fd < 0 || bpf_obj_get_info_by_fd(fd, &info, &length) ||
	    info.type != BPF_MAP_TYPE_DEVMAP || info.value_size != sizeof(ifindex))
		return NAMESPACE_UNKNOWN;
	if (!bpf_map_lookup_elem(fd, &only_key, &ifindex))
		return NAMESPACE_EXISTS;
	return errno == ENOENT ? NAMESPACE_GONE : NAMESPACE_UNKNOWN;
}
