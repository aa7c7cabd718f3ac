// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/news.h"

#include <inttypes.h>

#include "loader/base/address.h"
#include "loader/base/log.h"

static const char *const protocols[FAMILY_COUNT] = { "IGMP", "MLD" };

void news_of_full_ports(const struct snooper *snooper, const struct outlets *outlets,
			struct port_set *full)
{
	struct port_set was_full = *full;

	*full = snooper_full_ports(snooper);
	for_each_slot(slot, port_set_minus(*full, was_full))
		log_warning("%s has reached its limit of %" PRIu64 " groups, and further joins "
			    "there are ignored; raise the port's limit, or group-limit",
			    outlets->slots[slot].name, snooper_limit(snooper, slot));
}

static void announce_election(struct querier *querier, uint16_t vlan)
{
	const char *protocol = protocols[querier->family];
	union ip_address rival = {};

	if (querier->rivals->len)
		rival = g_array_index(querier->rivals, struct rival, 0).address;
	if (address_equal(&rival, &querier->announced))
		return;
	querier->announced = rival;

	g_autofree char *where = vlan ? g_strdup_printf(" in VLAN %u", vlan) : g_strdup("");

	if (querier->rivals->len)
		log_note("%s is the %s querier%s", format_address(&rival).text, protocol, where);
	else if (querier->sw->settings.querier)
		log_note("this switch is the %s querier%s again", protocol, where);
	else
		log_warning("there is no %s querier%s any more, so members will age out; turn "
			    "querier on",
			    protocol, where);
}

void news_of_elections(struct snooper *snooper)
{
	struct snoop_vlan *vlan;
	GHashTableIter each;

	g_hash_table_iter_init(&each, snooper->vlans);
	while (g_hash_table_iter_next(&each, NULL, (void **)&vlan))
		for (int family = 0; family < FAMILY_COUNT; family++)
			announce_election(&vlan->queriers[family], vlan->id);
}

void news_collect(const struct snooper *snooper, struct metrics *metrics)
{
	const struct snoop_vlan *vlan;
	GHashTableIter each;

	g_hash_table_iter_init(&each, snooper->vlans);
	while (g_hash_table_iter_next(&each, NULL, (void **)&vlan)) {
		g_autofree char *id = g_strdup_printf("%u", vlan->id);

		for (int family = 0; family < FAMILY_COUNT; family++)
			metrics_gauge(metrics, "snooping_querier",
				      "1 while this switch queries and has yielded to nobody",
				      LABELS("vlan", id, "protocol", protocols[family]),
				      snooper->sw.settings.querier &&
					      !vlan->queriers[family].rivals->len);
	}
}
