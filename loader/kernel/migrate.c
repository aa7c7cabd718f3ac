// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/migrate.h"

#include "include/core/port.h"
#include "loader/base/log.h"

#define NO_SLOT_V1 0xff

struct port_v1 {
	char name[PORT_NAME_SIZE];
	__u32 ifindex, mtu;
	__u8 number, slot, engines[3];
	enum port_mode mode;
	bool no_ethernet, xdp_receives, xdp_sends, hides_tags, owns_allmulti;
	__u8 unused[5];
};
ASSERT_SIZE(struct port_v1, 40);

struct fanout_v1 {
	__u64 present, xdp;
	__u32 min_mtu, unused;
	struct fanout_slot slots[64];
};
ASSERT_SIZE(struct fanout_v1, 536);

static void convert_ports(void *to, const struct map *from)
{
	for (uint32_t i = 0; i < from->info.max_entries; i++) {
		const struct port_v1 *old = (const struct port_v1 *)from->data + i;
		struct port *port = (struct port *)to + i;

		*port = (struct port){
			.ifindex = old->ifindex,
			.mtu = old->mtu,
			.number = old->number,
			.slot = old->slot == NO_SLOT_V1 ? NO_SLOT : old->slot,
			.mode = old->mode,
			.no_ethernet = old->no_ethernet,
			.xdp_receives = old->xdp_receives,
			.xdp_sends = old->xdp_sends,
			.hides_tags = old->hides_tags,
			.owns_allmulti = old->owns_allmulti,
		};
		memcpy(port->name, old->name, sizeof(old->name));
		memcpy(port->engines, old->engines, sizeof(old->engines));
	}
}

static void convert_fanout(void *to, const struct map *from)
{
	const struct fanout_v1 *old = from->data;
	struct fanout *fanout = to;

	*fanout = (struct fanout){ .present.banks[0] = old->present,
				   .xdp = old->xdp,
				   .min_mtu = old->min_mtu };
	memcpy(fanout->slots, old->slots, sizeof(old->slots));
}

/* The size of its values tells whether a map is still the old one. */
static int convert(struct pins *pins, const char *name, size_t old_size,
		   void (*fill)(void *to, const struct map *from))
{
	const struct map *old = pins_map(pins, name);

	if (!old || old->info.value_size != old_size)
		return old ? 0 : FAILED;

	struct map *map = map_create(name, 0);

	if (map)
		fill(map->data, old);
	return pins_install_map(pins, map);
}

int migrate_core_pins(struct pins *pins)
{
	TRY(convert(pins, "bp_ports", sizeof(struct port_v1), convert_ports));
	TRY(convert(pins, "bp_fanout", sizeof(struct fanout_v1), convert_fanout));
	/* The commit fills it. */
	return pins_install_map(pins, map_create("bp_port_hints", 0));
}
