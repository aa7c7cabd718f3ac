// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/daemon/joins.h"

#include "loader/base/log.h"
#include "loader/cluster/node/devices.h"
#include "loader/frame/service/services.h"
#include "loader/kernel/census.h"
#include "loader/mcast/switch/members.h"

/* Past this many changes at once, reading all members again is quicker. */
#define MAX_SINGLE_CHANGES 4096

#define UNKNOWN_SLOT 0
#define NO_NETWORK UINT32_MAX

struct joins {
	struct directory *directory;
	const struct cluster_settings *settings;
	uint32_t vni_of[SLOT_COUNT];
	uint64_t changes; /* the switch's count, if every change has been heard */
	bool outdated;	  /* the summary must be made anew */
	uint64_t unpublished;
	unsigned int batch;
	guint flush;
};

struct prints {
	uint32_t count;
	uint32_t each[CLUSTER_MAX_NETWORKS];
};

/* One for each network with a member in the entry. The host is in them all. */
static struct prints prints_of(const struct joins *joins, const struct mcast_entry *entry)
{
	const union ip_address *source = &entry->source;
	uint64_t members = mcast_entry_members(entry);
	struct prints prints = {};

	if (address_equal(source, &(union ip_address){}))
		source = NULL;
	for (uint32_t i = 0; members && i < joins->settings->network_count; i++) {
		uint32_t vni = joins->settings->networks[i].vni;
		bool joined = entry->first_slot == MCAST_HOST_SLOT;

		for_each_entry_slot(slot, entry, joined ? 0 : members)
			joined |= joins->vni_of[slot] == vni;
		if (joined)
			prints.each[prints.count++] =
				cluster_print(vni, &entry->group.address, source);
	}
	return prints;
}

struct survey {
	const struct joins *joins;
	GArray *prints;
};

static int add_entry(const struct mcast_entry *entry, void *context)
{
	const struct survey *survey = context;
	struct prints prints = prints_of(survey->joins, entry);

	g_array_append_vals(survey->prints, prints.each, prints.count);
	return 0;
}

static uint32_t vni_of_link(const struct cluster_settings *settings, const GArray *links,
			    const struct link *link)
{
	const struct link *bridge = link ? links_by_index(links, link->bridge) : NULL;

	for (uint32_t i = 0; link && !uplink_vni_of(link->name) && i < settings->network_count; i++)
		if (g_str_equal(settings->networks[i].bridge, bridge ? bridge->name : ""))
			return settings->networks[i].vni;
	return NO_NETWORK;
}

/* A port that has come or gone changes no fingerprint by itself; one that has moved does. */
static int place_ports(struct joins *joins, struct instance *instance)
{
	g_autoptr(GArray) links = census_read();
	uint32_t vni_of[SLOT_COUNT] = {};

	if (!links)
		return FAILED;
	for_each_port(port, instance->ports) {
		if (!port_runs(port, ENGINE_MCAST))
			continue;
		vni_of[port->slot] =
			vni_of_link(joins->settings, links, links_by_index(links, port->ifindex));
		joins->outdated |= joins->vni_of[port->slot] != UNKNOWN_SLOT &&
				   joins->vni_of[port->slot] != vni_of[port->slot];
	}
	memcpy(joins->vni_of, vni_of, sizeof(vni_of));
	return 0;
}

int joins_follow(struct joins *joins, struct instance *instance,
		 const struct cluster_settings *settings)
{
	g_autoptr(GArray) prints = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	g_autoptr(McastSwitch) sw = NULL;

	joins->settings = settings;
	TRY(place_ports(joins, instance));
	if (instance_runs(instance, ENGINE_MCAST))
		TRY(mcast_open_in(instance, &sw));
	if (sw && !joins->outdated && sw->ledger->changes == joins->changes)
		return 0;
	if (sw)
		TRY(mcast_each_entry(sw, add_entry, &(struct survey){ joins, prints }));
	joins->changes = sw ? sw->ledger->changes : 0;
	joins->outdated = !sw;
	joins->unpublished |= summary_replace(&joins->directory->self.summary,
					      (uint32_t *)prints->data, prints->len);
	directory_publish_joins(joins->directory, joins->unpublished);
	joins->unpublished = 0;
	return 0;
}

static int follow_again(struct instance *instance, void *context)
{
	struct joins *joins = context;

	return joins_follow(joins, instance, joins->settings);
}

static gboolean on_flush(void *context)
{
	struct joins *joins = context;

	joins->flush = joins->batch = 0;
	if (joins->outdated) {
		service_work(ENGINE_CLUSTER, ACCESS_READ, follow_again, joins);
	} else {
		directory_publish_joins(joins->directory, joins->unpublished);
		joins->unpublished = 0;
	}
	return G_SOURCE_REMOVE;
}

static void on_change(const struct mcast_entry *entry, const uint64_t before[ORIGIN_COUNT],
		      void *context)
{
	struct joins *joins = context;
	struct summary *summary = &joins->directory->self.summary;
	struct mcast_entry old = *entry;

	memcpy(old.slots, before, sizeof(old.slots));
	joins->changes++;
	joins->flush = joins->flush ?: g_timeout_add(0, on_flush, joins);
	joins->outdated |= ++joins->batch > MAX_SINGLE_CHANGES;
	for_each_entry_slot(slot, entry, mcast_entry_members(entry) | mcast_entry_members(&old))
		joins->outdated |= slot < SLOT_COUNT && joins->vni_of[slot] == UNKNOWN_SLOT;
	if (joins->outdated)
		return;

	struct prints coming = prints_of(joins, entry), going = prints_of(joins, &old);

	for (uint32_t i = 0; i < coming.count; i++)
		if (summary_add(summary, coming.each[i]))
			joins->unpublished |= 1ULL << shard_of(coming.each[i]);
	for (uint32_t i = 0; i < going.count; i++)
		if (summary_remove(summary, going.each[i]))
			joins->unpublished |= 1ULL << shard_of(going.each[i]);
}

struct joins *joins_open(struct directory *directory)
{
	struct joins *joins = g_new0(struct joins, 1);

	joins->directory = directory;
	joins->outdated = true;
	mcast_watch(on_change, joins);
	return joins;
}

void joins_close(struct joins *joins)
{
	mcast_watch(NULL, NULL);
	g_clear_handle_id(&joins->flush, g_source_remove);
	g_free(joins);
}
