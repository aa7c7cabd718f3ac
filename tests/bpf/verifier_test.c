// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Every program passes the verifier, for every mix of engines. It does not look at code that the
 * engines' constants rule out, so these are tried at both of their extremes.
 */
#include "include/ces/ces.h"
#include "include/flow/flow.h"
#include "include/mcast/mcast.h"
#include "loader/base/globals.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/object.h"
#include "loader/kernel/open.h"
#include "loader/kernel/ports.h"
#include "loader/kernel/programs.h"
#include "loader/mcast/filter/filter.h"
#include "tests/support/sandbox.h"
#include "tests/support/testing.h"

/* But the cluster, which runs on devices of its own. */
#define EVERY_ENGINE (ENGINE_BIT(ENGINE_CLUSTER) - 1)
#define INGRESS_ENGINES (EVERY_ENGINE & ~ENGINE_BIT(ENGINE_CES))
#define SEED 0x0123456789abcdefULL

static const uint32_t engines_at[HOOK_COUNT] = { INGRESS_ENGINES, INGRESS_ENGINES, EVERY_ENGINE };

static struct instance *instance;

#define SET_PARAMS(engine, params) \
	assert_int_equal(instance_set_params(instance, engine, &(params), sizeof(params)), 0)

static int pin_every_map(void **state UNUSED)
{
	g_autoptr(BpfObject) object = object_open();
	struct bpf_map *map;

	sandbox_enter(0);
	globals.verbose = true;
	TRY(instance_open(ACCESS_CREATE, &instance));
	bpf_object__for_each_map(map, object)
		if (!bpf_map__is_internal(map))
			TRY(pins_ensure_map(&instance->pins, bpf_map__name(map), 0));
	return 0;
}

static void assert_loads(enum hook hook, uint32_t mix)
{
	AUTO_FD program = program_get(instance, hook, mix);

	if (program < 0)
		fail_msg("the %s program with engines %#x was refused", hook_names[hook], mix);
}

static void assert_every_mix_loads(void)
{
	for (int hook = 0; hook < HOOK_COUNT; hook++)
		for (uint32_t mix = 1; mix <= EVERY_ENGINE; mix++)
			if (!(mix & ~engines_at[hook]))
				assert_loads(hook, mix);
	assert_loads(HOOK_INGRESS, ENGINE_BIT(ENGINE_CLUSTER));
	assert_loads(HOOK_INGRESS, ENGINE_BIT(ENGINE_CLUSTER) | ENGINE_BIT(ENGINE_FLOW));
}

/* The verifier holds the rows that the constants can reach against the filter's real size. */
static void set_mcast(struct mcast_params mcast)
{
	uint32_t bytes = mcast_shape_lines(&mcast.shape) * MCAST_LINE_BYTES;

	mcast.seed = SEED;
	assert_int_equal(
		pins_install_map(&instance->pins, map_create_flat("mcast_filter", "rows", bytes)),
		0);
	SET_PARAMS(ENGINE_MCAST, mcast);
}

static void set_flow(uint32_t max_flows, uint32_t layers, bool in_full)
{
	struct flow_params flow = { .seed = SEED,
				    .t0_ns = 200 * NS_PER_MS,
				    .period_ns = 60 * NS_PER_S,
				    .idle_ns = 15 * NS_PER_S,
				    .active_ns = 60 * NS_PER_S,
				    .max_flows = max_flows,
				    .first_layer_blocks = 1024,
				    .layers = layers,
				    .exporting = in_full,
				    .filtering = in_full,
				    .decap = in_full,
				    .per_vlan = in_full };

	for (uint32_t layer = 0; layer < layers; layer++)
		flow.layer_limits[layer] = 10000ULL << layer;
	SET_PARAMS(ENGINE_FLOW, flow);
}

TEST(every_mix_loads_with_every_feature_on)
{
	const struct mcast_params mcast = { .shape = mcast_shape_for(MCAST_MAX_BITS, ~0ULL),
					    .correction_buckets = 1000,
					    .has_prefixes = true,
					    .snooping = true,
					    .wide = true,
					    .rights = true,
					    .early_joins = true };
	const struct ces_params ces = { .seed = SEED, .groups = CES_MAX_CIRCUITS / CES_GROUP_SIZE };

	set_mcast(mcast);
	SET_PARAMS(ENGINE_CES, ces);
	set_flow(FLOW_MAX_COUNTERS, FLOW_MAX_LAYERS, true);
	assert_every_mix_loads();
}

TEST(every_mix_loads_with_every_feature_off)
{
	const struct mcast_params mcast = { .shape = mcast_shape_for(1, 1), .uniform_hashes = 1 };
	const struct ces_params ces = { .seed = SEED };

	set_mcast(mcast);
	SET_PARAMS(ENGINE_CES, ces);
	set_flow(0, 1, false);
	assert_every_mix_loads();
}

TEST(the_switch_loads_at_every_row_width)
{
	for (int slots = 8; slots <= BANK_SLOTS; slots += 8) {
		const struct mcast_params mcast = {
			.shape = mcast_shape_for(1000003, SLOT_BIT(slots - 1)),
			.uniform_hashes = MCAST_MAX_HASHES,
		};

		set_mcast(mcast);
		assert_loads(HOOK_XDP, ENGINE_BIT(ENGINE_MCAST));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_mix_loads_with_every_feature_on),
		cmocka_unit_test(every_mix_loads_with_every_feature_off),
		cmocka_unit_test(the_switch_loads_at_every_row_width),
	};

	return cmocka_run_group_tests(tests, pin_every_map, NULL);
}
