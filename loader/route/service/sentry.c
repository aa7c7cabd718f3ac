// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/service/sentry.h"

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/route/node/hello.h"
#include "loader/route/node/tables.h"

/* Hellos are counted, not time, so a daemon that is held up blames no neighbour for it. */
#define MISSES_FOR_SILENCE 4
#define LAPSED_TICKS 50

/*
 * A report is repeated at doubling gaps. Hosts are switched off for days, and no plan can go round
 * them, so a report that names only their cables is repeated more seldom.
 */
#define LONGEST_GAP_MS 1000
#define LONGEST_GAP_FOR_LEAVES_MS 32000
#define GAPS_IN_LIFETIME 10

static int64_t now_ms(void)
{
	return g_get_monotonic_time() / 1000;
}

static uint64_t fabric_slots(const struct sentry *sentry)
{
	const struct route_peers *peers = sentry->peers->data;

	return route_fabric_slots(&sentry->node, READ_ONCE(peers->heard));
}

static uint64_t slots_from(const struct sentry *sentry, enum cable_state least)
{
	uint64_t slots = 0;

	for_each_bit(slot, sentry->node.links)
		slots |= sentry->ports[slot].cable.state >= least ? SLOT_BIT(slot) : 0;
	return slots;
}

static struct route_news last_news(const struct sentry *sentry)
{
	struct route_news news = {};

	bpf_map_lookup_elem(sentry->reports->fd, &sentry->node.local.id, &news);
	return news;
}

static void send_report(const struct sentry *sentry, uint16_t lifetime_s)
{
	uint64_t serial = MAX((uint64_t)g_get_real_time(),
			      GUINT64_FROM_BE(last_news(sentry).report.serial) + 1);
	struct route_news news = {
		.expires_ns = now_ms() * NS_PER_MS + lifetime_s * NS_PER_S,
		.report = { .version = ROUTE_WIRE_VERSION,
			    .kind = ROUTE_REPORT,
			    .lifetime = bpf_htons(lifetime_s),
			    .origin = GUINT64_TO_BE(sentry->node.local.id),
			    .serial = GUINT64_TO_BE(serial) },
	};
	size_t count = 0;

	for_each_bit(slot, slots_from(sentry, CABLE_RECOVERING))
		news.report.faults[count++] =
			route_fault(sentry->ports[slot].link_id, sentry->ports[slot].cable.state);
	if (bpf_map_update_elem(sentry->reports->fd, &sentry->node.local.id, &news, BPF_ANY))
		(void)fail_errno("cannot record the state of this node's cables");
	for_each_bit(slot, sentry->node.is_endpoint ? 0 : fabric_slots(sentry))
		hello_send(sentry->socket, sentry->ports[slot].ifindex, &news.report,
			   sizeof(news.report));
}

/* Gives whether there was news. That all is well is said for a minute, and then no more. */
static bool report(struct sentry *sentry)
{
	bool had_news = sentry->has_news;

	if (had_news)
		sentry->report_gap_ms = SENTRY_TICK_MS;
	else if (!sentry->report_gap_ms || now_ms() < sentry->report_at_ms)
		return false;

	uint64_t faulty = slots_from(sentry, CABLE_RECOVERING);
	int64_t longest =
		faulty & sentry->node.switches ? LONGEST_GAP_MS : LONGEST_GAP_FOR_LEAVES_MS;

	send_report(sentry, GAPS_IN_LIFETIME * longest / 1000);
	sentry->has_news = false;
	sentry->report_at_ms = now_ms() + sentry->report_gap_ms;
	sentry->report_gap_ms = !faulty && sentry->report_gap_ms == longest
					? 0
					: MIN(2 * sentry->report_gap_ms, longest);
	return had_news;
}

static void observe(struct sentry *sentry, unsigned int slot)
{
	struct sentry_port *port = &sentry->ports[slot];
	bool silent = sentry->node.switches & SLOT_BIT(slot) && port->missed >= MISSES_FOR_SILENCE;
	enum cable_state seen = sentry->dark & SLOT_BIT(slot) ? CABLE_NO_CARRIER
				: silent		      ? CABLE_SILENT
							      : CABLE_UP;

	if (!cable_observe(&port->cable, seen, now_ms()))
		return;
	sentry->has_news = true;
	if (port->cable.state == CABLE_RECOVERING)
		log_note("the cable at %s works again, and is avoided for %d s more", port->name,
			 (int)(port->cable.hold_ms / 1000));
	else
		log_note("the cable at %s is %s", port->name,
			 seen == CABLE_NO_CARRIER ? "dead: it has no carrier"
			 : seen == CABLE_SILENT	  ? "dead: its switch does not answer"
						  : "up");
}

static bool take_stock(struct sentry *sentry)
{
	struct route_live *live = sentry->live->data;

	for_each_bit(slot, sentry->node.links)
		observe(sentry, slot);

	uint64_t doubted = sentry->dark | slots_from(sentry, CABLE_SILENT);

	if (live->doubted != doubted)
		WRITE_ONCE(live->doubted, doubted);
	return report(sentry);
}

/* A leaf that falls silent may have come back as a plain host, which can read no header. */
static void probe(struct sentry *sentry, unsigned int slot)
{
	struct route_peers *peers = sentry->peers->data;
	const struct route_live *live = sentry->live->data;
	struct sentry_port *port = &sentry->ports[slot];
	uint32_t answers = READ_ONCE(live->answers[slot]);
	bool takes_headers = fabric_slots(sentry) & SLOT_BIT(slot);

	if (answers != port->answers || !takes_headers)
		port->missed = 0;
	else if (port->missed < MISSES_FOR_SILENCE)
		port->missed++;
	port->answers = answers;
	port->lapsed &= !takes_headers;

	if (sentry->node.leaves & SLOT_BIT(slot) && port->missed == MISSES_FOR_SILENCE) {
		__atomic_and_fetch(&peers->heard, ~SLOT_BIT(slot), __ATOMIC_RELAXED);
		port->lapsed = true;
		log_note("the leaf at %s does not answer, and is taken for a plain host",
			 port->name);
	}
	if (takes_headers || (port->lapsed && sentry->ticks % LAPSED_TICKS == 0))
		hello_say(sentry->socket, port->ifindex, ROUTE_ASK,
			  sentry->node.ports[slot].own_token);
}

bool sentry_tick(struct sentry *sentry)
{
	sentry->ticks++;
	for_each_bit(slot, sentry->socket < 0 ? 0 : sentry->node.switches | sentry->node.leaves)
		probe(sentry, slot);
	return take_stock(sentry);
}

/* A cable that the last daemon reported stays in doubt until it has proved itself to this one. */
static void adopt(struct sentry *sentry, unsigned int slot, const struct route_report *last)
{
	struct sentry_port *port = &sentry->ports[slot];
	const struct route_live *live = sentry->live->data;

	*port = (struct sentry_port){ .link_id = sentry->node.ports[slot].link.id,
				      .answers = live->answers[slot] };
	for (size_t i = 0; i < ARRAY_SIZE(last->faults) && last->faults[i]; i++) {
		enum cable_state state = route_fault_state(last->faults[i]);

		if (last->faults[i] != route_fault(port->link_id, state))
			continue;
		cable_observe(&port->cable, MAX(state, CABLE_SILENT), now_ms());
		port->missed = cable_is_dead(state) ? MISSES_FOR_SILENCE : 0;
	}
}

static int keep_map(struct instance *instance, const char *name, struct map **kept)
{
	g_clear_pointer(kept, map_close);
	*kept = map_from_fd(pins_get(&instance->pins, name));
	return *kept ? 0 : FAILED;
}

int sentry_refresh(struct sentry *sentry, struct instance *instance)
{
	const struct route_node *node = pins_array(&instance->pins, "route_node");
	g_autoptr(GArray) links = links_read();

	if (!node || !links)
		return FAILED;
	TRY(keep_map(instance, "route_peers", &sentry->peers));
	TRY(keep_map(instance, "route_live", &sentry->live));
	TRY(keep_map(instance, "route_reports", &sentry->reports));
	if (sentry->socket < 0)
		sentry->socket = hello_open_socket();

	/* At the start too, as others may hold a report from before this node restarted. */
	sentry->has_news |=
		node->links != sentry->node.links || node->local.id != sentry->node.local.id;
	sentry->node = *node;
	sentry->dark = tables_dark_slots(instance, links);

	struct route_news last = last_news(sentry);

	for_each_bit(slot, node->links) {
		const struct port *port = ports_by_slot(instance, slot);

		if (sentry->ports[slot].link_id != node->ports[slot].link.id)
			adopt(sentry, slot, &last.report);
		sentry->ports[slot].ifindex = port ? port->ifindex : 0;
		g_strlcpy(sentry->ports[slot].name, port ? port->name : "", PORT_NAME_SIZE);
	}
	return take_stock(sentry);
}

void sentry_clear(struct sentry *sentry)
{
	fd_close(&sentry->socket);
	g_clear_pointer(&sentry->peers, map_close);
	g_clear_pointer(&sentry->live, map_close);
	g_clear_pointer(&sentry->reports, map_close);
}
