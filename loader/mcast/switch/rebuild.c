// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/rebuild.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/account.h"
#include "loader/mcast/switch/wiring.h"

#define PREFETCH_AHEAD 4

enum {
	FILTER,
	COUNTING,
	CLASSES,
	PREFIXES,
	CORRECTIONS,
	LEDGER,
	DESIGN,
	BUILT_MAPS
};

struct build {
	struct map *maps[BUILT_MAPS];
	struct mcast_switch *next; /* a copy of the switch that points at them */
};

static void build_free(struct build *build)
{
	for (int i = 0; i < BUILT_MAPS; i++)
		g_clear_pointer(&build->maps[i], map_close);
	g_free(build->next);
}

static void compile_classes(const struct mcast_switch *sw,
			    struct mcast_class classes[MCAST_MAX_CLASSES])
{
	uint64_t up = mcast_up_slots(sw), slots = mcast_slots(sw);

	memset(classes, 0, MCAST_MAX_CLASSES * sizeof(*classes));
	for (uint32_t class = 0; class < sw->design.class_count; class ++)
		classes[class] = mcast_design_compile(&sw->design, class, slots, up);
}

bool mcast_needs_rebuild(struct mcast_switch *sw)
{
	const struct mcast_design *pinned = pins_array(&sw->instance->pins, "mcast_design");
	struct mcast_class classes[MCAST_MAX_CLASSES];
	uint64_t slots = mcast_slots(sw);

	for_each_slot(slot, ~slots)
		if (sw->ledger->members[slot])
			return true;
	compile_classes(sw, classes);
	return !pinned || memcmp(pinned, &sw->design, sizeof(*pinned)) != 0 ||
	       memcmp(classes, sw->classes, sizeof(classes)) != 0 ||
	       mcast_shape_for(sw->design.bits, slots).row_bytes != sw->filter.shape.row_bytes ||
	       sw->ledger->lost_counts >= UINT8_MAX || sw->next_corrections;
}

/* More or fewer ports mean fewer or more members on each, for the same number of groups. */
static void resize_for_ports(struct mcast_switch *sw)
{
	if (sw->design.basis == BASIS_GROUPS)
		mcast_design_standard(&sw->design, sw->design.groups, 0,
				      sw->design.classes[0].role_hashes[ROLE_DOWN],
				      __builtin_popcountll(mcast_slots(sw)));
}

static int create_maps(struct build *build)
{
	struct mcast_switch *next = build->next;
	struct mcast_shape shape = mcast_shape_for(next->design.bits, mcast_slots(next));
	const struct {
		const char *name;
		uint32_t entries;
	} wanted[BUILT_MAPS] = {
		[COUNTING] = { "mcast_counting",
			       mcast_shape_counts(&shape) / sizeof(struct mcast_count_page) + 1 },
		[CLASSES] = { "mcast_classes", 0 },
		[PREFIXES] = { "mcast_prefixes", 0 },
		[CORRECTIONS] = { "mcast_correct", next->params.correction_buckets },
		[LEDGER] = { "mcast_ledger", 0 },
		[DESIGN] = { "mcast_design", 0 },
	};

	for (int i = 0; i < BUILT_MAPS; i++) {
		build->maps[i] =
			i == FILTER ? map_create_flat("mcast_filter", "rows",
						      mcast_shape_lines(&shape) * MCAST_LINE_BYTES)
				    : map_create(wanted[i].name, wanted[i].entries);
		if (!build->maps[i])
			return FAILED;
	}
	next->filter = (struct mcast_filter){ shape, build->maps[FILTER]->data,
					      build->maps[COUNTING]->data };
	next->classes = build->maps[CLASSES]->data;
	next->corrections = build->maps[CORRECTIONS]->data;
	next->ledger = build->maps[LEDGER]->data;
	return 0;
}

static uint32_t uniform_hashes(const struct mcast_switch *sw)
{
	uint32_t hashes = sw->classes[0].hashes;

	for (uint32_t class = 0; class < sw->design.class_count; class ++)
		if (sw->classes[class].hashes != hashes || sw->classes[class].satisfied[hashes - 1])
			return 0;
	return hashes;
}

static int write_design(struct build *build)
{
	struct mcast_switch *next = build->next;

	*(struct mcast_design *)build->maps[DESIGN]->data = next->design;
	compile_classes(next, next->classes);
	next->params.seed = next->instance->header->seed;
	next->params.shape = next->filter.shape;
	next->params.uniform_hashes = uniform_hashes(next);
	next->params.has_prefixes = next->design.prefix_count;

	for (uint32_t i = 0; i < next->design.prefix_count; i++) {
		const struct mcast_design_prefix *prefix = &next->design.prefixes[i];
		struct mcast_prefix_key key = { .length = prefix->length };
		uint32_t class = prefix->class;

		memcpy(key.address, &prefix->address, sizeof(key.address));
		if (bpf_map_update_elem(build->maps[PREFIXES]->fd, &key, &class, BPF_ANY))
			return fail_errno("cannot store the classes' prefixes");
	}
	return 0;
}

/* Only which groups are corrected: their ports are filled in with everything else. */
static void carry_corrections(const struct mcast_switch *sw, struct mcast_switch *next)
{
	const struct mcast_bucket *from = sw->next_corrections ?: sw->corrections;

	for (uint32_t bucket = 0; bucket < next->params.correction_buckets; bucket++)
		for (int way = 0; way < MCAST_BUCKET_WAYS; way++)
			next->corrections[bucket].ways[way].hash = from[bucket].ways[way].hash;
}

/* Ports that have left the switch leave the truth here. */
static int insert_members(struct mcast_switch *next, GArray *entries)
{
	const struct map *truth = pins_map(&next->instance->pins, "mcast_members");
	uint64_t slots = mcast_slots(next);

	for (guint i = 0; i < entries->len; i++) {
		struct mcast_entry *entry = &g_array_index(entries, struct mcast_entry, i);

		if (i + PREFETCH_AHEAD < entries->len)
			mcast_filter_prefetch(
				&next->filter, next->classes[0].hashes,
				mcast_hash(next->params.seed, &entry[PREFETCH_AHEAD].group));
		if (mcast_member_slots(&entry->members) & ~slots) {
			entry->members.slots[ORIGIN_STATIC] &= slots;
			entry->members.slots[ORIGIN_LEARNT] &= slots;
			TRY(mcast_store_members(truth, &entry->group, &entry->members));
		}
		mcast_account(next, &entry->group, &(struct mcast_members){}, &entry->members);
	}
	return 0;
}

static int install(struct mcast_switch *sw, struct build *build, const GArray *entries)
{
	struct instance *instance = sw->instance;
	bool needed_repair = instance->needs_repair;

	instance->needs_repair = true;
	for (int i = 0; i < BUILT_MAPS; i++)
		TRY(pins_install_map(&instance->pins, g_steal_pointer(&build->maps[i])));
	*sw = *build->next;
	g_clear_pointer(&sw->next_corrections, g_free);
	TRY(instance_set_params(instance, ENGINE_MCAST, &sw->params, sizeof(sw->params)));
	for (unsigned int vlan = 0; vlan < VLAN_COUNT; vlan++)
		mcast_wire_joined(sw, vlan, ~0ULL);
	TRY(mcast_wire_all_host_groups(sw, entries));
	instance->needs_repair = needed_repair;
	return 0;
}

int mcast_rebuild(struct mcast_switch *sw)
{
	__attribute__((cleanup(build_free))) struct build build = { .next = g_memdup2(
									    sw, sizeof(*sw)) };
	g_autoptr(GArray) entries = mcast_entries(sw);

	if (!entries)
		return FAILED;
	resize_for_ports(build.next);
	if (sw->next_corrections)
		build.next->params.correction_buckets = sw->next_buckets;
	TRY(create_maps(&build));
	TRY(write_design(&build));
	carry_corrections(sw, build.next);
	TRY(insert_members(build.next, entries));
	return install(sw, &build, entries);
}

void mcast_set_corrections(struct mcast_switch *sw, const struct mcast_group *groups, size_t count,
			   uint32_t buckets)
{
	g_free(sw->next_corrections);
	sw->next_corrections = g_new0(struct mcast_bucket, MAX(buckets, 1));
	sw->next_buckets = buckets;
	for (size_t i = 0; buckets && i < count; i++)
		mcast_bucket_claim(sw->next_corrections, buckets,
				   mcast_hash(sw->params.seed, &groups[i]));
}
