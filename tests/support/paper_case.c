// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/paper_case.h"

#include <math.h>

#include "loader/base/address.h"
#include "loader/base/random.h"
#include "loader/kernel/fd.h"
#include "loader/mcast/switch/switch.h"
#include "loader/optimize/bloom.h"
#include "loader/optimize/fat_tree.h"
#include "loader/optimize/power_law.h"
#include "tests/support/groups.h"
#include "tests/support/sandbox.h"
#include "tests/support/scratch.h"

#define FRAME_BYTES 64
#define GROUP_OFFSET 30 /* of the destination address in a frame */

struct paper_case *paper_case_new(uint64_t seed)
{
	struct paper_case *paper = g_new0(struct paper_case, 1);
	uint32_t hosts = fat_tree_hosts(PAPER_PORTS);
	g_autofree uint32_t *sizes = power_law_sizes(PAPER_GROUPS, -1, hosts);

	for (uint32_t i = 0; i < PAPER_GROUPS; i++) {
		uint32_t other = random_below(&seed, i + 1);

		paper->sizes[i] = sizes[i];
		address_set_ipv4(&paper->addresses[i], group_address(i));
		for (unsigned int slot = 0; slot < PAPER_PORTS; slot++)
			if (random_below(&seed, hosts) < sizes[i])
				paper->members[i] |= SLOT_BIT(slot);
		paper->packets[i] = paper->packets[other];
		paper->packets[other] = lround((double)PAPER_GROUPS / (i + 1));
	}
	return paper;
}

void paper_case_attach(const char *flags, uint64_t seed)
{
	g_autofree char *ports = port_list(PAPER_PORTS);

	sandbox_bloomplane("mcast detach");
	sandbox_bloomplane("mcast attach %s --mode tc --seed %lu %s", ports, seed, flags);
}

double paper_case_attach_planned(struct paper_case *paper, const char *method, uint64_t seed)
{
	g_autoptr(GString) text = g_string_new(NULL);

	for (size_t i = 0; i < PAPER_GROUPS; i++)
		g_string_append_printf(text, "%u\n", paper->sizes[i]);

	g_autoptr(Scratch) sizes = scratch_file(text->str), file = scratch_file("");
	json_auto_t *plan = json_incref(sandbox_bloomplane(
		"mcast plan --bits %d --sizes %s --fat-tree %d --method %s --output %s", PAPER_BITS,
		sizes, PAPER_PORTS, method, file));
	g_autofree char *flags = g_strconcat("--plan ", file, NULL);
	size_t index, next = 0;
	json_t *class;

	paper_case_attach(flags, seed);
	json_array_foreach(json_object_get(plan, "classes"), index, class) {
		json_t *groups = json_object_get(
			sandbox_bloomplane("mcast alloc --size %lld --count %lld",
					   json_integer_value(json_object_get(class, "max_size")),
					   json_integer_value(json_object_get(class, "groups"))),
			"groups");

		for (size_t i = 0; i < json_array_size(groups); i++)
			g_assert_cmpint(parse_group(json_string_value(json_array_get(groups, i)),
						    &paper->addresses[next++]),
					==, 0);
	}
	g_assert_cmpuint(next, ==, PAPER_GROUPS);
	return json_real_value(json_object_get(plan, "leakage"));
}

void paper_case_load(const struct paper_case *paper)
{
	g_autoptr(GString) text = g_string_new(NULL);

	for (size_t i = 0; i < PAPER_GROUPS; i++)
		for_each_bit(slot, paper->members[i])
			g_string_append_printf(text, "%s,p%d\n",
					       format_address(&paper->addresses[i]).text,
					       (int)slot + 1);

	g_autoptr(Scratch) file = scratch_file(text->str);

	sandbox_bloomplane("mcast load %s", file);
}

void paper_case_tune_by_file(const struct paper_case *paper, const char *flags)
{
	g_autoptr(GString) text = g_string_new(NULL);

	for (size_t i = 0; i < PAPER_GROUPS; i++)
		g_string_append_printf(text, "%s,%u\n", format_address(&paper->addresses[i]).text,
				       paper->packets[i] * FRAME_BYTES);

	g_autoptr(Scratch) file = scratch_file(text->str);

	sandbox_bloomplane("mcast tune --traffic %s %s", file, flags);
}

static uint64_t copies_sent(void)
{
	const json_t *ports = json_object_get(sandbox_bloomplane("mcast show"), "ports");
	uint64_t copies = 0;

	for (size_t i = 0; i < json_array_size(ports); i++)
		copies +=
			json_integer_value(json_object_get(json_array_get(ports, i), "tx_packets"));
	return copies;
}

double paper_case_send(const struct paper_case *paper, bool zipf)
{
	AUTO_FD program = sandbox_program("p1", HOOK_INGRESS);
	uint64_t before = copies_sent(), wanted = 0;
	uint8_t frame[FRAME_BYTES] = {};
	struct run run;

	group_headers(frame, sizeof(frame), 0);
	for (size_t i = 0; i < PAPER_GROUPS; i++) {
		uint32_t packets = zipf ? paper->packets[i] : 1;

		memcpy(frame + GROUP_OFFSET, &paper->addresses[i].words[3], sizeof(__be32));
		sandbox_run(program, "p1", HOOK_INGRESS, frame, sizeof(frame), packets, &run);
		wanted +=
			(uint64_t)packets * __builtin_popcountll(paper->members[i] & ~SLOT_BIT(0));
	}

	uint64_t copies = copies_sent() - before;

	g_assert_cmpuint(copies, >=, wanted);
	return (double)(copies - wanted) / wanted;
}

double paper_case_standard(const struct paper_case *paper, uint64_t bytes, uint64_t seed)
{
	uint64_t bits = bytes / mcast_shape_for(1, SLOT_BIT(PAPER_PORTS - 1)).row_bytes;
	double members = 0;

	for (size_t i = 0; i < PAPER_GROUPS; i++)
		members += (double)__builtin_popcountll(paper->members[i]) / PAPER_PORTS;

	g_autofree char *flags =
		g_strdup_printf("--bits %lu --hashes %.0f", bits, bloom_best_hashes(members, bits));

	paper_case_attach(flags, seed);
	paper_case_load(paper);
	return paper_case_send(paper, true);
}

void paper_case_memory(uint64_t *filters, uint64_t *corrections)
{
	g_autoptr(McastSwitch) sw = NULL;

	g_assert_cmpint(mcast_open(ACCESS_READ, &sw), ==, 0);
	*filters = mcast_shape_lines(&sw->filter.shape) * sizeof(struct mcast_line);
	*corrections = sw->params.correction_buckets * sizeof(struct mcast_bucket);
}
