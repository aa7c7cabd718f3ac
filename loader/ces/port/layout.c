// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/port/layout.h"

#include "loader/base/log.h"
#include "loader/base/value.h"
#include "loader/ces/circuit/match.h"
#include "loader/ces/circuit/shape.h"

/* Returns its words, which `circuit->words` holds only if they fit the largest memory. */
static uint64_t place(struct ces_circuit *circuit, uint32_t ample, uint32_t offset)
{
	struct ces_allowance allowance = { ample, ces_match_breadth(&circuit->match) > 0 };
	uint64_t words = ces_timing_lay_out(&circuit->timing, allowance, offset);

	circuit->offset = offset;
	circuit->words = MIN(words, INT32_MAX);
	return words;
}

static uint64_t words_needed(const GArray *circuits, uint32_t ample)
{
	uint64_t words = 0;

	for_each_circuit(circuit, circuits) {
		struct ces_circuit trial = *circuit;

		words += place(&trial, ample, 0);
	}
	return words;
}

uint64_t ces_memory_words(const struct ces_model *model)
{
	return (model->memory ?: CES_DEFAULT_MEMORY) / sizeof(struct rbf_block) * RBF_BLOCK_WORDS;
}

uint64_t ces_least_words(const struct ces_model *model)
{
	uint64_t words = 0;

	for_each_model_port(port, model)
		words += words_needed(port->circuits, 1);
	return words;
}

int ces_layout_check(const struct ces_model *model)
{
	uint64_t words = ces_least_words(model), count = 0;

	for_each_model_port(port, model)
		count += port->circuits->len;
	if (count > CES_MAX_CIRCUITS)
		return fail("there would be more than %d circuits, which is the limit; serve many "
			    "flows with one, by prefix and port range",
			    CES_MAX_CIRCUITS);
	if (words > ces_memory_words(model))
		return fail("the circuits need %s of filters, and the memory is %s; declare fewer "
			    "flows or a shorter burst, or raise it as in 'ces attach IFACE "
			    "--memory %uMiB'",
			    format_size(words * sizeof(__u64)).text,
			    format_size(ces_memory_words(model) * sizeof(__u64)).text,
			    (unsigned int)(words * sizeof(__u64) >> 20) + 1);
	return 0;
}

const struct ces_circuit *ces_layout_former(const GArray *running,
					    const struct ces_circuit *circuit)
{
	for_each_circuit(former, running)
		if (former->match.port == circuit->match.port &&
		    !strcmp(former->name, circuit->name))
			return former;
	return NULL;
}

static int by_breadth(const void *first, const void *second)
{
	const struct ces_circuit *a = first, *b = second;
	double wider = ces_match_breadth(&a->match) - ces_match_breadth(&b->match);

	if (a->match.port != b->match.port)
		return (int)a->match.port - (int)b->match.port;
	if (wider)
		return wider > 0 ? 1 : -1;
	return a->match.vlan != b->match.vlan ? a->match.vlan - b->match.vlan
					      : strcmp(a->name, b->name);
}

void ces_layout_order(GArray *circuits, const GArray *running)
{
	bool taken[CES_MAX_CIRCUITS] = {};
	uint32_t free_id = 0;

	g_array_sort(circuits, by_breadth);
	for_each_circuit(circuit, circuits) {
		const struct ces_circuit *former = ces_layout_former(running, circuit);

		circuit->id = former ? former->id : CES_MAX_CIRCUITS;
		if (former)
			taken[former->id] = true;
	}
	for_each_circuit(circuit, circuits) {
		if (circuit->id < CES_MAX_CIRCUITS)
			continue;
		while (taken[free_id])
			free_id++;
		circuit->id = free_id++;
	}
}

static int by_offset(const void *a, const void *b)
{
	return (int)((const struct ces_circuit *)a)->offset -
	       (int)((const struct ces_circuit *)b)->offset;
}

static uint64_t first_gap(GArray *occupied, uint32_t words)
{
	uint64_t offset = 0;

	g_array_sort(occupied, by_offset);
	for_each_circuit(other, occupied) {
		if (offset + words <= other->offset)
			break;
		offset = other->offset + other->words;
	}
	return offset;
}

static bool is_unchanged(const struct ces_circuit *circuit, const struct ces_circuit *former)
{
	return former &&
	       !memcmp(&former->timing.terms, &circuit->timing.terms, sizeof(struct ces_terms)) &&
	       !ces_match_breadth(&former->match) == !ces_match_breadth(&circuit->match);
}

bool ces_layout_extend(GArray *circuits, const GArray *running, uint64_t words)
{
	g_autoptr(GArray) occupied = g_array_copy((GArray *)running);

	for_each_circuit(circuit, circuits) {
		const struct ces_circuit *former = ces_layout_former(running, circuit);

		if (is_unchanged(circuit, former)) {
			circuit->timing = former->timing;
			circuit->offset = former->offset;
			circuit->words = former->words;
			continue;
		}
		place(circuit, CES_AMPLE_FLOWS, 0);

		uint64_t offset = first_gap(occupied, circuit->words);

		if (offset + circuit->words > words)
			return false;
		place(circuit, CES_AMPLE_FLOWS, offset);
		g_array_append_val(occupied, *circuit);
	}
	return true;
}

/* Half is left free if it can be, so that the next circuits do not move these again. */
void ces_layout_anew(GArray *circuits, uint64_t words)
{
	uint64_t least = words_needed(circuits, 1);
	uint32_t ample = CES_AMPLE_FLOWS, offset = 0;

	while (ample > 1 && words_needed(circuits, ample) > (least + words) / 2)
		ample /= 2;
	for_each_circuit(circuit, circuits) {
		place(circuit, ample, offset);
		offset += circuit->words;
	}
}
