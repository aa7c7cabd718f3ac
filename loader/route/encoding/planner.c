// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/planner.h"

/* How many trees of equal length are tried before a plan is given up. */
#define TREE_VARIANTS 8

/* How many receivers are offered to a header that is full: a try at `zfilter` costs no search. */
#define LATECOMERS 2
#define ZFILTER_LATECOMERS 128

struct planner {
	struct plan *plan;
	struct tree *tree;
	struct encoder *encoder;
	uint32_t last_size; /* of a part, as a guess at the next */
};

static uint32_t *nodes_of(const GArray *nodes)
{
	return (uint32_t *)nodes->data;
}

/* Puts a part for the first `count` receivers in place of `part`, if there is a faultless one. */
static bool try_prefix(struct planner *planner, const GArray *waiting, uint32_t count,
		       struct part **part)
{
	struct part *larger = encoder_run(planner->encoder, nodes_of(waiting), count, 0);

	if (larger && *part)
		part_free(*part);
	if (larger)
		*part = larger;
	return larger;
}

/* A search that fails costs the most, so this steps out from the guess before it halves. */
static struct part *longest_prefix(struct planner *planner, const GArray *waiting)
{
	uint32_t fits = 0, fails = waiting->len + 1;
	uint32_t count = MIN(planner->last_size, waiting->len);
	struct part *part = NULL;

	for (uint32_t step = 1; fits + 1 < fails; step *= 2) {
		if (try_prefix(planner, waiting, count, &part)) {
			fits = count;
			count = MIN(count + step, waiting->len);
		} else {
			fails = count;
			count = count > step ? count - step : 1;
		}
		if (count <= fits || count >= fails)
			count = (fits + fails) / 2;
	}
	planner->last_size = MAX(fits, 1);
	return part;
}

/* The receiver that did not fit may just have been unlucky, or far from the rest. */
static void top_up(struct planner *planner, GArray *waiting, struct part **part)
{
	uint32_t tries =
		planner->encoder->encoding == ROUTE_ZFILTER ? ZFILTER_LATECOMERS : LATECOMERS;

	for (uint32_t at = (*part)->receivers->len + 1; at < waiting->len && tries--; at++) {
		uint32_t size = (*part)->receivers->len, node = nodes_of(waiting)[at];

		g_array_insert_val(g_array_remove_index(waiting, at), size, node);
		if (!try_prefix(planner, waiting, size + 1, part))
			g_array_insert_val(g_array_remove_index(waiting, size), at, node);
	}
}

static bool has_room(const struct plan *plan)
{
	return !plan->options.max_headers || plan->parts->len < plan->options.max_headers;
}

/* Leaves in `waiting` those that this tree cannot serve, or for which no header is left. */
static void split_tree(struct planner *planner, GArray *waiting)
{
	g_autoptr(GArray) deferred = g_array_new(FALSE, FALSE, sizeof(uint32_t));

	while (waiting->len && has_room(planner->plan)) {
		struct part *part = longest_prefix(planner, waiting);

		if (!part) {
			g_array_append_vals(deferred, waiting->data, 1);
			g_array_remove_index(waiting, 0);
			continue;
		}
		if (!planner->plan->options.hasty)
			top_up(planner, waiting, &part);
		g_array_remove_range(waiting, 0, part->receivers->len);
		g_ptr_array_add(planner->plan->parts, part);
	}
	g_array_append_vals(waiting, deferred->data, deferred->len);
}

/* Two links of one path can collide under every choice; then another path has to do. */
static bool plan_faultless(struct planner *planner, GArray *receivers, uint32_t *culprit)
{
	g_autoptr(GArray) waiting = g_array_copy(receivers);

	for (uint32_t variant = 0;
	     variant < TREE_VARIANTS && waiting->len && has_room(planner->plan); variant++) {
		planner->last_size = waiting->len;
		tree_grow(planner->tree, waiting, planner->plan->options.lane, variant);
		split_tree(planner, waiting);
	}
	if (waiting->len)
		*culprit = nodes_of(waiting)[0];
	return !waiting->len;
}

/* Shares the receivers out evenly, branch by branch. */
static bool plan_within_limit(struct planner *planner, GArray *receivers, uint32_t variant)
{
	uint64_t count = receivers->len, parts = MIN(planner->plan->options.max_headers, count);

	g_ptr_array_set_size(planner->plan->parts, 0);
	tree_grow(planner->tree, receivers, planner->plan->options.lane, variant);
	for (uint64_t i = 0; i < parts; i++) {
		uint32_t first = count * i / parts, end = count * (i + 1) / parts;
		struct part *part = encoder_run(planner->encoder, nodes_of(receivers) + first,
						end - first, ANY_MATCHES);

		if (!part)
			return false;
		g_ptr_array_add(planner->plan->parts, part);
	}
	return true;
}

static enum plan_result encode(struct drawing_board *board, struct plan *plan, GArray *receivers,
			       uint32_t *culprit)
{
	struct planner planner = { .plan = plan, .tree = &board->tree, .encoder = &board->encoder };

	encoder_begin(&board->encoder, receivers, plan->options.encoding, plan->options.bits);
	board->encoder.hasty = plan->options.hasty;
	if (plan_faultless(&planner, receivers, culprit))
		return PLAN_MADE;
	if (!plan->options.max_headers)
		return PLAN_PATH_TOO_LONG;
	/* Where 2^15 choices were all unsafe on two trees, a third would only delay the answer. */
	uint32_t variants = plan->options.encoding == ROUTE_ZFILTER ? TREE_VARIANTS : 2;

	for (uint32_t variant = 0; variant < variants; variant++)
		if (plan_within_limit(&planner, receivers, variant))
			return PLAN_MADE;
	return PLAN_TOO_FEW_HEADERS;
}

void drawing_board_init(struct drawing_board *board, const struct topology *topology,
			uint32_t origin)
{
	tree_init(&board->tree, topology, origin);
	encoder_init(&board->encoder, &board->tree);
}

void drawing_board_clear(struct drawing_board *board)
{
	encoder_clear(&board->encoder);
	tree_clear(&board->tree);
}

enum plan_result plan_make_on(struct drawing_board *board, struct plan *plan,
			      const GArray *receivers, uint32_t *culprit)
{
	g_autoptr(GArray) remote = g_array_new(FALSE, FALSE, sizeof(uint32_t));

	plan->parts = g_ptr_array_new_with_free_func((GDestroyNotify)part_free);
	for (guint i = 0; i < receivers->len; i++) {
		*culprit = nodes_of(receivers)[i];
		if (board->tree.distance[*culprit] == UNREACHABLE)
			return PLAN_UNREACHABLE;
		if (board->tree.distance[*culprit] > TREE_MAX_DEPTH)
			return PLAN_TOO_FAR;
		if (*culprit == plan->origin)
			plan->origin_receives = true;
		else
			g_array_append_val(remote, *culprit);
	}
	return encode(board, plan, remote, culprit);
}

enum plan_result plan_make(struct plan *plan, const GArray *receivers, uint32_t *culprit)
{
	g_auto(DrawingBoard) board = {};

	drawing_board_init(&board, plan->topology, plan->origin);
	return plan_make_on(&board, plan, receivers, culprit);
}

void plan_clear(struct plan *plan)
{
	g_clear_pointer(&plan->parts, g_ptr_array_unref);
}
