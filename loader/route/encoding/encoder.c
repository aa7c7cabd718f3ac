// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/encoder.h"

/* What a switch that delivers by mistake costs: as much as a cable with no cost given. */
#define STRAY_COST 1

struct attempt {
	struct encoder *encoder;
	struct part *best, *trial;
	uint32_t hop_limit;
	__be16 stops;
};

static struct part *part_new(void)
{
	struct part *part = g_new0(struct part, 1);

	part->crossings = g_array_new(FALSE, FALSE, sizeof(struct crossing));
	part->receivers = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	part->strays = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	return part;
}

void part_free(struct part *part)
{
	g_array_unref(part->crossings);
	g_array_unref(part->receivers);
	g_array_unref(part->strays);
	g_free(part);
}

void encoder_init(struct encoder *encoder, const struct tree *tree)
{
	*encoder = (struct encoder){ .tree = tree };
	encoder->marks = g_new0(struct marks, tree->topology->node_count);
	encoder->crossed = g_new0(uint32_t, tree->topology->arc_count);
}

void encoder_begin(struct encoder *encoder, const GArray *receivers, enum route_encoding encoding,
		   uint32_t bits)
{
	encoder->encoding = encoding;
	encoder->bits = bits;
	encoder->group_round++;
	for (guint i = 0; i < receivers->len; i++)
		encoder->marks[g_array_index(receivers, uint32_t, i)].receives =
			encoder->group_round;
}

void encoder_clear(struct encoder *encoder)
{
	g_free(encoder->marks);
	g_free(encoder->crossed);
	*encoder = (struct encoder){};
}

static bool is_intended(const struct encoder *encoder, uint32_t arc)
{
	uint32_t node = encoder->tree->topology->arcs[arc].to;

	return encoder->tree->parent[node] == arc &&
	       encoder->marks[node].on_path == encoder->encoding_round;
}

static bool is_served(const struct encoder *encoder, uint32_t node)
{
	return encoder->marks[node].served == encoder->encoding_round;
}

static const struct crossing *crossing_at(const struct part *part, uint32_t index)
{
	return &g_array_index(part->crossings, struct crossing, index);
}

static bool closes_loop(const struct encoder *encoder, const struct part *part,
			const struct crossing *crossing)
{
	const struct arc *arcs = encoder->tree->topology->arcs;
	uint32_t node = arcs[crossing->arc].to;

	if (encoder->marks[node].reached != encoder->walk_round)
		return false;
	for (uint32_t at = crossing->before; at != NO_CROSSING; at = crossing_at(part, at)->before)
		if (arcs[crossing_at(part, at)->arc].from == node)
			return true;
	return false;
}

/* Each step of a walk returns false if the header must not be used. */

static bool cross(struct encoder *encoder, struct part *part, uint32_t index, uint32_t hop_limit,
		  uint32_t before)
{
	const struct arc *arc = &encoder->tree->topology->arcs[index];
	struct crossing crossing = { index, !is_intended(encoder, index), hop_limit, before };

	if (arc->forbidden || encoder->crossed[index] == encoder->walk_round ||
	    closes_loop(encoder, part, &crossing))
		return false;
	encoder->crossed[index] = encoder->marks[arc->to].reached = encoder->walk_round;
	g_array_append_val(part->crossings, crossing);
	if (crossing.false_positive) {
		part->false_positives++;
		part->faults++;
		part->cost += arc->cost;
	}
	return true;
}

static bool deliver(struct encoder *encoder, struct part *part, uint32_t node)
{
	struct marks *marks = &encoder->marks[node];

	if (marks->delivered == encoder->walk_round ||
	    (marks->receives == encoder->group_round && !is_served(encoder, node)))
		return false;
	marks->delivered = encoder->walk_round;
	g_array_append_val(is_served(encoder, node) ? part->receivers : part->strays, node);
	return true;
}

static bool arrive(struct encoder *encoder, struct part *part, const struct route_code *code,
		   uint32_t index)
{
	const struct topology *topology = encoder->tree->topology;
	struct crossing by = *crossing_at(part, index);
	uint32_t at = topology->arcs[by.arc].to, badge = topology->arcs[by.arc].link.badge;
	const struct node *node = &topology->nodes[at];

	if (node_is_endpoint(node))
		return deliver(encoder, part, at);

	if (part->header.stops & route_stop(by.hop_limit) &&
	    route_test(&part->header, code, &node->local, badge)) {
		part->faults += !is_served(encoder, at);
		part->cost += is_served(encoder, at) ? 0 : STRAY_COST;
		if (!deliver(encoder, part, at))
			return false;
	}
	for_each_arc(arc, node) {
		if (arc == arc_reverse(by.arc) || by.hop_limit <= 1)
			continue;
		part->tested_links += !is_intended(encoder, arc);
		if (route_test(&part->header, code, &topology->arcs[arc].link, badge) &&
		    !cross(encoder, part, arc, by.hop_limit - 1, index))
			return false;
	}
	return true;
}

/* Breadth first, with the crossings as the queue. */
static bool walk(struct encoder *encoder, struct part *part, uint32_t most_faults)
{
	const struct tree *tree = encoder->tree;
	struct route_code code = route_code_of(&part->header);

	if (route_ones(&part->header) > route_most_ones(&code))
		return false;
	encoder->marks[tree->origin].reached = ++encoder->walk_round;
	for_each_arc(arc, &tree->topology->nodes[tree->origin])
		if (is_intended(encoder, arc))
			cross(encoder, part, arc, part->header.hop_limit, NO_CROSSING);

	for (guint next = 0; next < part->crossings->len; next++)
		if (!arrive(encoder, part, &code, next) || part->faults > most_faults)
			return false;
	return true;
}

static void part_reset(struct part *part)
{
	*part = (struct part){ .crossings = g_array_set_size(part->crossings, 0),
			       .receivers = g_array_set_size(part->receivers, 0),
			       .strays = g_array_set_size(part->strays, 0) };
}

/* The search counts only the first step of each false positive, so it never passes a better one. */
static bool consider(struct search *search, uint32_t choice, uint32_t matches UNUSED)
{
	struct attempt *attempt = search->context;
	struct part *trial = attempt->trial, *best = attempt->best;

	part_reset(trial);
	search_encode(search, choice, &trial->header);
	trial->header.hop_limit = attempt->hop_limit;
	trial->header.stops = attempt->stops;
	if (!walk(attempt->encoder, trial, search->bound))
		return false;
	if (best && trial->faults == best->faults && trial->cost >= best->cost)
		return false;

	attempt->best = trial;
	attempt->trial = best ? best : part_new();
	search->bound = trial->faults;
	return !trial->faults;
}

/* Of the frame as it comes to a node of the tree. */
static uint32_t hop_limit_at(const struct attempt *attempt, uint32_t node)
{
	return attempt->hop_limit + 1 - attempt->encoder->tree->distance[node];
}

static void sort_links(const struct attempt *attempt, uint32_t at, struct search *search)
{
	const struct encoder *encoder = attempt->encoder;
	const struct topology *topology = encoder->tree->topology;
	const struct node *node = &topology->nodes[at];
	uint32_t by = encoder->tree->parent[at];
	struct hop hop = { node->local, topology->arcs[by].link.badge };

	if (node_is_endpoint(node))
		return;
	if (attempt->stops & route_stop(hop_limit_at(attempt, at)))
		g_array_append_val(is_served(encoder, at) ? search->members : search->others, hop);
	for_each_arc(arc, node) {
		hop.link = topology->arcs[arc].link;
		if (arc != arc_reverse(by) && hop_limit_at(attempt, at) > 1)
			g_array_append_val(
				is_intended(encoder, arc) ? search->members : search->others, hop);
	}
}

/*
 * A tight hop limit ends false positives soonest. A header that is to have none gets a hop to spare
 * after each switch, so that in a sound fabric no limit is ever counted as having run out.
 */
static void limit_hops(struct attempt *attempt, const uint32_t *receivers, uint32_t count,
		       bool faultless)
{
	const struct tree *tree = attempt->encoder->tree;

	for (uint32_t i = 0; i < count; i++) {
		bool spare = faultless && !node_is_endpoint(&tree->topology->nodes[receivers[i]]);

		attempt->hop_limit = MAX(attempt->hop_limit, tree->distance[receivers[i]] + spare);
	}
	for (uint32_t i = 0; i < count; i++)
		if (!node_is_endpoint(&tree->topology->nodes[receivers[i]]))
			attempt->stops |= route_stop(hop_limit_at(attempt, receivers[i]));
}

/* Marks the paths to the receivers, and sorts the links along them into members and others. */
static void pose(const struct attempt *attempt, const uint32_t *receivers, uint32_t count,
		 struct search *search)
{
	g_autoptr(GArray) path = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	struct encoder *encoder = attempt->encoder;
	const struct tree *tree = encoder->tree;
	uint32_t round = ++encoder->encoding_round;

	encoder->marks[tree->origin].on_path = round;
	for (uint32_t i = 0; i < count; i++) {
		encoder->marks[receivers[i]].served = round;
		for (uint32_t node = receivers[i]; encoder->marks[node].on_path != round;
		     node = tree->topology->arcs[tree->parent[node]].from) {
			encoder->marks[node].on_path = round;
			g_array_append_val(path, node);
		}
	}
	for (guint i = 0; i < path->len; i++)
		sort_links(attempt, g_array_index(path, uint32_t, i), search);
}

/* A link for every other bit overfills any choice, and the search would be slow to prove it. */
static bool could_fit(const struct search *search)
{
	return search->members->len <= search->bits / 2;
}

struct part *encoder_run(struct encoder *encoder, const uint32_t *receivers, uint32_t count,
			 uint32_t most_faults)
{
	g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(struct hop));
	g_autoptr(GArray) others = g_array_new(FALSE, FALSE, sizeof(struct hop));
	struct attempt attempt = { .encoder = encoder, .trial = part_new() };
	struct search search = { .encoding = encoder->encoding,
				 .bits = encoder->bits,
				 .members = members,
				 .others = others,
				 .bound = most_faults,
				 .consider = consider,
				 .context = &attempt,
				 .hasty = encoder->hasty };

	limit_hops(&attempt, receivers, count, !most_faults);
	pose(&attempt, receivers, count, &search);
	if (could_fit(&search))
		search_run(&search);
	part_free(attempt.trial);
	return attempt.best;
}
