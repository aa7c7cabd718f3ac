// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/service/view.h"

#include <fcntl.h>

#include "loader/base/log.h"
#include "loader/kernel/open.h"

static struct map *header_map; /* stays mapped between openings */
static uint64_t known_writes, epoch;

static uint64_t writes(void)
{
	return READ_ONCE(((const struct instance_header *)header_map->data)->writes);
}

uint64_t view_epoch(void)
{
	if (header_map && writes() != known_writes) {
		known_writes = writes();
		epoch++;
	}
	return epoch;
}

void view_advance(void)
{
	epoch++;
}

bool view_has_instance(void)
{
	return header_map;
}

void view_close(void)
{
	epoch += header_map != NULL;
	g_clear_pointer(&header_map, map_close);
}

static int follow(struct instance *instance)
{
	const struct map *pinned = pins_map(&instance->pins, "bp_header");

	/* A daemon that is older than the last `reload` must not bring its own programs back. */
	instance->keeps_build = true;
	/* It audits the hooks apart, so that a commit costs only what has changed. */
	instance_set_care(instance, CARE_TRUST);
	if (header_map && header_map->info.id == pinned->info.id) {
		known_writes += instance->writing;
		return 0;
	}
	view_close();
	header_map = map_from_fd(fcntl(pinned->fd, F_DUPFD_CLOEXEC, 0));
	known_writes = instance->header->writes;
	epoch++;
	return header_map ? 0 : FAILED;
}

int view_open(enum access access, struct instance **instance)
{
	int result = instance_open(access, instance);

	if (*instance)
		return follow(*instance);
	view_close();
	return result;
}
