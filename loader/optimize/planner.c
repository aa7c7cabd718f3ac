// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/planner.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "loader/base/bulk.h"
#include "loader/optimize/enumerate.h"
#include "loader/optimize/optimal.h"
#include "loader/optimize/ranking.h"

const char *const plan_method_names[] = { "optimal", "sorted", "naive", "standard", NULL };

static double weight_of(const struct plan_request *request, size_t group)
{
	return request->weights ? request->weights[group] : 1;
}

/* Room for the presence of each size of group, which demand_at() works out once. */
static double *presences_new(const struct plan_request *request)
{
	return g_new0(double, fat_tree_hosts(request->fat_tree) + 1);
}

/* A group's demand on a port of that role. */
static inline struct demand demand_at(const struct plan_request *request, enum tree_role role,
				      size_t group, double *presences)
{
	double *known = request->sizes ? &presences[request->sizes[group]] : NULL;

	if (known && *known == 0)
		*known = fat_tree_presence(request->fat_tree, role, request->sizes[group]);
	return demand_of_group(known ? *known : request->probabilities[group],
			       weight_of(request, group));
}

/* The caller frees them. */
static struct demand *demands_at(const struct plan_request *request, enum tree_role role)
{
	struct demand *demands = bulk_new(struct demand, request->groups);
	g_autofree double *presences = presences_new(request);

	for (size_t i = 0; i < request->groups; i++)
		demands[i] = demand_at(request, role, i, presences);
	return demands;
}

static struct port_model model_of(const struct plan_request *request, const struct demand *demands,
				  size_t count)
{
	return (struct port_model){ demands, count, request->bits, request->max_hashes };
}

/* A class for each number of hashes in use, the most hashes first. */
static void classify_by_hashes(struct planned *planned, const struct port_model *model,
			       enum tree_role role)
{
	g_autofree uint8_t *hashes = g_malloc(model->count);
	uint32_t class_with[MODEL_MAX_HASHES + 1];
	bool used[MODEL_MAX_HASHES + 1] = {};

	hashes_optimal(model, hashes);
	for (size_t i = 0; i < model->count; i++)
		used[hashes[i]] = true;
	for (unsigned int k = model->max_hashes; k >= 1; k--) {
		class_with[k] = planned->class_count;
		if (used[k])
			planned->classes[planned->class_count++].hashes[role] = k;
	}
	for (size_t i = 0; i < model->count; i++)
		planned->class_of[i] = class_with[hashes[i]];
}

static void classify_by_slots(struct planned *planned, const struct port_model *model, size_t slots)
{
	g_autoptr(Ranking) ranking = ranking_new(model);

	planned->class_count = slots;
	for (size_t rank = 0; rank < model->count; rank++)
		planned->class_of[ranking_index(ranking, rank)] = rank * slots / model->count;
}

static void describe_classes(struct planned *planned, const struct plan_request *request,
			     const struct demand *demands)
{
	for (size_t i = 0; i < request->groups; i++) {
		struct planned_class *class = &planned->classes[planned->class_of[i]];
		double probability = demands[i].members;
		uint32_t size = request->sizes ? request->sizes[i] : 0;

		if (!class->groups++) {
			class->min_probability = class->min_merit = INFINITY;
			class->min_size = size;
		}
		class->probability += (probability - class->probability) / class->groups;
		class->min_probability = MIN(class->min_probability, probability);
		class->max_probability = MAX(class->max_probability, probability);
		class->min_merit = fmin(class->min_merit, demands[i].stray / probability);
		class->min_size = MIN(class->min_size, size);
		class->max_size = MAX(class->max_size, size);
	}
}

static int by_rising_probability(const void *left, const void *right, void *context)
{
	const struct planned_class *classes = context;
	double a = classes[*(const uint32_t *)left].probability;
	double b = classes[*(const uint32_t *)right].probability;

	return (a > b) - (a < b);
}

/* Only weights can have put them in another order. */
static void sort_classes(struct planned *planned, size_t groups)
{
	size_t count = planned->class_count;
	g_autofree struct planned_class *old = planned->classes;
	g_autofree uint32_t *order = g_new(uint32_t, count), *place = g_new(uint32_t, count);

	for (size_t i = 0; i < count; i++)
		order[i] = i;
	g_qsort_with_data(order, count, sizeof(*order), by_rising_probability, old);

	planned->classes = g_new(struct planned_class, count);
	for (size_t i = 0; i < count; i++) {
		planned->classes[i] = old[order[i]];
		place[order[i]] = i;
	}
	for (size_t i = 0; i < groups; i++)
		planned->class_of[i] = place[planned->class_of[i]];
}

static void make_classes(struct planned *planned, const struct plan_request *request)
{
	g_autofree struct demand *demands = demands_at(request, request->role);
	struct port_model model = model_of(request, demands, request->groups);
	size_t slots = request->method == METHOD_STANDARD ? 1 : request->slots;

	planned->classes = g_new0(struct planned_class, MAX(slots, MODEL_MAX_HASHES));
	planned->class_of = bulk_new(uint32_t, request->groups);
	if (request->method == METHOD_OPTIMAL)
		classify_by_hashes(planned, &model, request->role);
	else
		classify_by_slots(planned, &model, slots);
	describe_classes(planned, request, demands);
	sort_classes(planned, request->groups);
}

/* An address has one class in the whole network, so the other roles choose only its hashes. */
static void choose_hashes(const struct planned *planned, const struct plan_request *request,
			  enum tree_role role, const struct port_model *classes, uint8_t *hashes)
{
	if (role != request->role || request->method == METHOD_STANDARD)
		hashes_optimal(classes, hashes);
	else if (request->method == METHOD_SORTED)
		hashes_sorted(classes, hashes);
	else if (request->method == METHOD_NAIVE)
		hashes_naive(classes, hashes);
	else
		for (size_t i = 0; i < classes->count; i++)
			hashes[i] = planned->classes[i].hashes[role];
}

static void plan_role(struct planned *planned, const struct plan_request *request,
		      enum tree_role role)
{
	g_autofree double *presences = presences_new(request);
	g_autofree struct demand *sums = g_new0(struct demand, planned->class_count);
	g_autofree uint8_t *hashes = g_malloc(planned->class_count);
	struct port_model classes = model_of(request, sums, planned->class_count);
	struct planned_role *result = &planned->roles[role];
	double wanted = 0;

	for (size_t i = 0; i < request->groups; i++) {
		struct demand demand = demand_at(request, role, i, presences);

		demand_add(&sums[planned->class_of[i]], demand);
		result->members += demand.members;
		wanted += demand.members * weight_of(request, i);
	}
	choose_hashes(planned, request, role, &classes, hashes);
	for (size_t i = 0; i < planned->class_count; i++)
		planned->classes[i].hashes[role] = hashes[i];

	result->planned = true;
	result->fill = model_fill(&classes, hashes);
	result->leakage = model_leak(&classes, hashes) / wanted;
	result->standard_hashes = hashes_standard(&classes, &result->standard_leakage);
	result->standard_leakage /= wanted;
}

struct planned *planner_run(const struct plan_request *request)
{
	struct planned *planned = g_new0(struct planned, 1);

	make_classes(planned, request);
	for (enum tree_role role = 0; role < TREE_ROLES; role++)
		if (role == request->role || request->sizes)
			plan_role(planned, request, role);
	return planned;
}

void planned_free(struct planned *planned)
{
	g_free(planned->classes);
	g_free(planned->class_of);
	g_free(planned);
}
