// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/service/agenda.h"

#include "loader/route/node/trees.h"

#define MAX_ORDERS 512

void agenda_set_topology(struct agenda *agenda, struct topology *topology, uint32_t self)
{
	agenda_clear(agenda);
	agenda->topology = topology;
	agenda->crew = (struct crew){ .topology = topology, .origin = self };
	agenda->faults = g_array_new(FALSE, FALSE, sizeof(struct fault));
}

void agenda_clear(struct agenda *agenda)
{
	crew_clear(&agenda->crew);
	g_clear_pointer(&agenda->faults, g_array_unref);
	g_clear_pointer(&agenda->topology, topology_free);
}

static void move(struct agenda *agenda, struct route *route, enum urgency urgency)
{
	g_queue_unlink(&agenda->queues[route->urgency], &route->place);
	route->urgency = urgency;
	g_queue_push_tail_link(&agenda->queues[urgency], &route->place);
}

void agenda_add(struct agenda *agenda, struct route *route)
{
	route->urgency = ROUTE_URGENT;
	route->place = (GList){ .data = route };
	g_queue_push_tail_link(&agenda->queues[ROUTE_URGENT], &route->place);
}

void agenda_remove(struct agenda *agenda, struct route *route)
{
	g_queue_unlink(&agenda->queues[route->urgency], &route->place);
	g_clear_pointer(&route->receivers, g_array_unref);
	g_clear_pointer(&route->arcs, g_array_unref);
}

static bool crosses_fault(const struct agenda *agenda, const struct route *route)
{
	for (guint i = 0; route->arcs && i < route->arcs->len; i++)
		if (agenda->topology->arcs[g_array_index(route->arcs, uint32_t, i)].health !=
		    ARC_SOUND)
			return true;
	return false;
}

/* Whether each cable of `some` is among `others`, in whatever state. */
static bool are_among(const GArray *some, const GArray *others)
{
	for (guint i = 0; i < some->len; i++)
		if (faults_state_of(others, g_array_index(some, struct fault, i).arc) == CABLE_UP)
			return false;
	return true;
}

/* A cable that flaps is never sound, and so disturbs only the routes that cannot do without it. */
void agenda_set_faults(struct agenda *agenda, GArray *faults)
{
	g_autoptr(GArray) before = agenda->faults;
	bool same_cables = are_among(faults, before) && are_among(before, faults);

	agenda->faults = faults;
	if (faults->len == before->len &&
	    (!faults->len ||
	     !memcmp(faults->data, before->data, faults->len * sizeof(struct fault))))
		return;
	faults_apply(faults, agenda->topology);
	crew_clear(&agenda->crew);

	for (int urgency = ROUTE_STALE; urgency >= ROUTE_SETTLED; urgency--) {
		for (GList *at = agenda->queues[urgency].head, *next; at; at = next) {
			struct route *route = at->data;

			next = at->next;
			if (route->strained || crosses_fault(agenda, route))
				move(agenda, route, ROUTE_URGENT);
			else if (urgency == ROUTE_SETTLED && !same_cables)
				move(agenda, route, ROUTE_STALE);
		}
	}
}

enum urgency agenda_urgency(const struct agenda *agenda)
{
	return agenda->queues[ROUTE_URGENT].length  ? ROUTE_URGENT
	       : agenda->queues[ROUTE_STALE].length ? ROUTE_STALE
						    : ROUTE_SETTLED;
}

static void note_arcs(const struct agenda *agenda, struct route *route, const struct plan *plan)
{
	if (!route->arcs)
		route->arcs = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	g_array_set_size(route->arcs, 0);
	for (guint i = 0; i < plan->parts->len; i++) {
		const GArray *crossings = plan_part(plan, i)->crossings;

		for (guint j = 0; j < crossings->len; j++) {
			const struct crossing *crossing =
				&g_array_index(crossings, struct crossing, j);

			if (!crossing->false_positive)
				g_array_append_val(route->arcs, crossing->arc);
		}
	}
	route->strained = crosses_fault(agenda, route);
}

/* Where haste fails, care may not. And a route that asks for care gets it after the haste. */
static void finish(struct agenda *agenda, struct route *route, struct order *order, void *context)
{
	bool made = order->result == PLAN_MADE && trees_hold(&order->plan);
	bool hasty = order->plan.options.hasty;

	if (made)
		note_arcs(agenda, route, &order->plan);
	if (made || !hasty)
		route->take(route, made ? &order->plan : NULL, context);
	route->options.hasty &= made;
	move(agenda, route, hasty && !route->options.hasty ? ROUTE_STALE : ROUTE_SETTLED);
	plan_clear(&order->plan);
	agenda->plans++;
}

void agenda_work(struct agenda *agenda, int64_t microseconds, void *context)
{
	enum urgency urgency = agenda_urgency(agenda);
	g_autofree struct order *orders = g_new0(struct order, MAX_ORDERS);
	GQueue *queue = &agenda->queues[urgency];
	size_t count = 0;

	if (urgency == ROUTE_SETTLED)
		return;
	for (const GList *at = queue->head; at && count < MAX_ORDERS; at = at->next, count++) {
		const struct route *route = at->data;

		orders[count].receivers = route->receivers;
		orders[count].plan.options = route->options;
		/* Under a limit, haste would cost false positives and not only headers. */
		orders[count].plan.options.hasty |=
			urgency == ROUTE_URGENT && !route->options.max_headers;
	}
	count = crew_plan(&agenda->crew, orders, count, g_get_monotonic_time() + microseconds);
	for (size_t i = 0; i < count; i++)
		finish(agenda, queue->head->data, &orders[i], context);
}
