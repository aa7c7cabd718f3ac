// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/rebuild.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/account.h"
#include "loader/mcast/switch/exact.h"
#include "loader/mcast/switch/tables.h"

#define PREFETCH_AHEAD 8
/* Up to this many groups, a port that needs wider rows gets them. Beyond, it is folded. */
#define QUICKLY_REBUILT_GROUPS 16384

enum {
	FILTER,
	COUNTING,
	CLASSES,
	PREFIXES,
	CORRECTIONS,
	MARKS,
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
	uint64_t up = mcast_up_columns(sw), slots = mcast_used_columns(sw);

	memset(classes, 0, MCAST_MAX_CLASSES * sizeof(*classes));
	for (uint32_t class = 0; class < sw->design.class_count; class ++)
		classes[class] = mcast_design_compile(&sw->design, class, slots, up);
}

/* More or fewer ports mean fewer or more members on each, for the same number of groups. */
static void resize_for_ports(const struct mcast_switch *sw, struct mcast_design *design)
{
	struct port_set slots = mcast_slots(sw);

	if (design->basis == BASIS_GROUPS)
		mcast_design_standard(
			design, design->groups, 0, design->classes[0].role_hashes[ROLE_DOWN],
			port_set_span(slots) > BANK_SLOTS ? SLOT_COUNT
							  : MAX(port_set_count(slots), 1));
}

static bool has_outgrown_rows(const struct mcast_switch *sw)
{
	g_autofree struct mcast_design *design = g_memdup2(&sw->design, sizeof(*design));
	uint32_t span = port_set_span(mcast_slots(sw));

	if (span > mcast_shape_span(&sw->filter.shape))
		return true;
	if (sw->ledger->groups > QUICKLY_REBUILT_GROUPS)
		return false;
	resize_for_ports(sw, design);
	return mcast_shape_for(design->bits, mcast_used_columns(sw)).row_bytes !=
		       sw->filter.shape.row_bytes ||
	       (span > BANK_SLOTS && design->bits != sw->design.bits);
}

bool mcast_needs_rebuild(struct mcast_switch *sw)
{
	const struct mcast_design *pinned = pins_array(&sw->instance->pins, "mcast_design");
	struct mcast_class classes[MCAST_MAX_CLASSES];

	compile_classes(sw, classes);
	return !pinned || memcmp(pinned, &sw->design, sizeof(*pinned)) != 0 ||
	       memcmp(classes, sw->classes, sizeof(classes)) != 0 || has_outgrown_rows(sw) ||
	       sw->next_corrections;
}

static int create_maps(struct build *build)
{
	struct mcast_switch *next = build->next;
	struct mcast_shape shape = mcast_shape_for(next->design.bits, mcast_used_columns(next));
	const struct {
		const char *name;
		uint32_t entries;
	} wanted[BUILT_MAPS] = {
		[COUNTING] = { "mcast_counting", mcast_shape_lines(&shape) },
		[CLASSES] = { "mcast_classes", 0 },
		[PREFIXES] = { "mcast_prefixes", 0 },
		[CORRECTIONS] = { "mcast_correct", next->params.correction_buckets },
		[MARKS] = { "mcast_marks", 0 },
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
	next->filter =
		(struct mcast_filter){ shape, build->maps[FILTER]->data,
				       build->maps[COUNTING]->data, &next->tables[TABLE_TALLIES] };
	next->classes = build->maps[CLASSES]->data;
	next->corrections = build->maps[CORRECTIONS]->data;
	next->marks = build->maps[MARKS]->data;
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

/* Entries wait here while the rows that they will touch are fetched. */
struct insertion {
	struct mcast_switch *sw;
	struct mcast_entry waiting[PREFETCH_AHEAD];
	size_t count;
	bool is_counted; /* the channel of the last entry */
};

static int insert(struct insertion *insertion, const struct mcast_entry *entry)
{
	bool was_counted = insertion->is_counted && !entry->is_first;

	insertion->is_counted = was_counted || mcast_entry_members(entry);
	return mcast_account(insertion->sw, entry, (uint64_t[ORIGIN_COUNT]){},
			     insertion->is_counted - was_counted);
}

static int insert_soon(const struct mcast_entry *entry, void *context)
{
	struct insertion *insertion = context;
	struct mcast_entry *place = &insertion->waiting[insertion->count % PREFETCH_AHEAD];
	struct mcast_channel channel = mcast_entry_channel(entry);

	mcast_account_prefetch(insertion->sw, &channel);
	if (insertion->count++ >= PREFETCH_AHEAD)
		TRY(insert(insertion, place));
	*place = *entry;
	return 0;
}

/* A command that died may have left the truth with ports that have gone. */
static int drop_strangers(struct mcast_switch *sw)
{
	g_autoptr(GArray) entries =
		mcast_entries_of(sw, port_set_minus(port_set_all(), mcast_slots(sw)));

	for (guint i = 0; entries && i < entries->len; i++) {
		const struct mcast_entry *entry = &g_array_index(entries, struct mcast_entry, i);
		struct mcast_channel channel = mcast_entry_channel(entry);

		for (int origin = 0; origin < ORIGIN_COUNT; origin++) {
			struct mcast_key key = mcast_key_of(&channel, entry->first_slot, origin);
			struct cells *cells = &sw->tables[key.table];

			cells_set(cells, key.words,
				  cells_get(cells, key.words) & ~entry->slots[origin]);
		}
	}
	return entries ? 0 : FAILED;
}

/* Accounting has only added to them. */
static void clear_idle_vlans(struct mcast_switch *sw)
{
	for (uint32_t at = 0; at < MCAST_VLAN_AT(sw->slot_room / BANK_SLOTS, 0); at++) {
		struct mcast_vlan *vlan = &sw->vlans[at];

		for_each_bit(bit, vlan->joined)
			if (!mcast_tally(sw->filter.tallies, TALLY_VLAN, at % VLAN_COUNT,
					 at / VLAN_COUNT * BANK_SLOTS + bit, 0))
				WRITE_ONCE(vlan->joined, vlan->joined & ~SLOT_BIT(bit));
	}
}

static int insert_members(struct mcast_switch *next)
{
	struct insertion insertion = { .sw = next };

	TRY(mcast_table_replace(next->instance, TABLE_TALLIES, 0, NULL));
	for (int table = 0; table < MCAST_TABLES; table++)
		TRY(mcast_table_open(next->instance, table, &next->tables[table]));
	TRY(drop_strangers(next));
	TRY(mcast_each_entry(next, insert_soon, &insertion));
	for (size_t i = insertion.count - MIN(insertion.count, PREFETCH_AHEAD); i < insertion.count;
	     i++)
		TRY(insert(&insertion, &insertion.waiting[i % PREFETCH_AHEAD]));
	clear_idle_vlans(next);
	return mcast_table_trim(next, TABLE_TALLIES);
}

static int install(struct mcast_switch *sw, struct build *build)
{
	for (int i = 0; i < BUILT_MAPS; i++)
		TRY(pins_install_map(&sw->instance->pins, g_steal_pointer(&build->maps[i])));
	*sw = *build->next;
	sw->filter.tallies = &sw->tables[TABLE_TALLIES];
	g_clear_pointer(&sw->next_corrections, g_free);
	TRY(instance_set_params(sw->instance, ENGINE_MCAST, &sw->params, sizeof(sw->params)));
	return mcast_publish_exact(sw);
}

int mcast_rebuild(struct mcast_switch *sw)
{
	__attribute__((cleanup(build_free))) struct build build = { .next = g_memdup2(
									    sw, sizeof(*sw)) };
	bool needed_repair = sw->instance->needs_repair;

	resize_for_ports(sw, &build.next->design);
	if (sw->next_corrections)
		build.next->params.correction_buckets = sw->next_buckets;
	TRY(create_maps(&build));
	TRY(write_design(&build));
	carry_corrections(sw, build.next);
	build.next->ledger->changes = sw->ledger ? sw->ledger->changes + 1 : 0;
	/* From here on the tallies are the new filters'. */
	sw->instance->needs_repair = true;
	TRY(insert_members(build.next));
	TRY(install(sw, &build));
	sw->instance->needs_repair = needed_repair;
	return 0;
}

void mcast_set_corrections(struct mcast_switch *sw, const uint64_t *hashes, size_t count,
			   uint32_t buckets)
{
	g_free(sw->next_corrections);
	sw->next_corrections = g_new0(struct mcast_bucket, MAX(buckets, 1));
	sw->next_buckets = buckets;
	for (size_t i = 0; buckets && i < count; i++)
		mcast_bucket_claim(sw->next_corrections, buckets, hashes[i]);
}
