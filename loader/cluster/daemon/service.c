// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/daemon/service.h"

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/cluster/daemon/joins.h"
#include "loader/cluster/daemon/liveness.h"
#include "loader/cluster/daemon/mirror.h"
#include "loader/cluster/etcd/etcd.h"
#include "loader/cluster/node/devices.h"
#include "loader/cluster/node/probe.h"
#include "loader/cluster/node/settings.h"
#include "loader/cluster/node/uplinks.h"
#include "loader/cluster/peers/peers.h"
#include "loader/kernel/fd.h"

/* No event tells of a bridge's new address. */
#define SUBNET_TICKS 20
#define MAX_REPORTED_NODES 256

struct node_service {
	struct cluster_tables *tables;
	struct cluster_settings settings; /* as at the start; a change starts the service again */
	struct mirror mirror;
	struct liveness liveness;
	struct joins *joins;
	const struct directory_source *source;
	const struct cluster_transport *transport;
	void *source_state, *transport_state;
	guint tick;
};

static void follow_networks(struct node_service *service)
{
	struct record_network networks[CLUSTER_MAX_NETWORKS] = {};
	const struct cluster_settings *settings = &service->settings;

	for (uint32_t i = 0; i < settings->network_count; i++) {
		networks[i].vni = settings->networks[i].vni;
		devices_subnets_of(settings->networks[i].bridge, networks[i].subnets);
	}
	directory_set_networks(service->mirror.directory, networks, settings->network_count);
	mirror_all_nodes(&service->mirror);
}

/* The nodes that hold a number are in the maps already. */
static void leave_report(struct node_service *service)
{
	const struct directory *directory = service->mirror.directory;
	const char *trouble = service->source->trouble(service->source_state);
	json_t *nodes = json_array();

	for_each_node(node, directory) if (node->number == NO_NODE &&
					   json_array_size(nodes) < MAX_REPORTED_NODES)
		json_array_append_new(nodes,
				      json_pack("{so ss ss}", "name", json_text(node->record.name),
						"address", format_address(&node->address).text,
						"state", node_state_names[node->state]));

	json_auto_t *report =
		json_pack("{si so* so}", "joins", summary_count(&directory->self.summary),
			  "trouble", trouble ? json_text(trouble) : NULL, "nodes", nodes);

	cluster_report_write(service->tables, report);
}

static gboolean on_tick(void *context)
{
	struct node_service *service = context;

	liveness_tick(&service->liveness, service->tables, service->mirror.directory);
	mirror_tick(&service->mirror);
	if (service->liveness.ticks % SUBNET_TICKS == 0)
		follow_networks(service);
	leave_report(service);
	return G_SOURCE_CONTINUE;
}

static int refresh(void *state, struct instance *instance)
{
	struct node_service *service = state;

	if (!cluster_tables_are_current(service->tables, instance) ||
	    be64toh(service->tables->state->token) !=
		    service->mirror.directory->self.record.edition.token ||
	    memcmp(&service->settings, service->tables->settings, sizeof(service->settings)) != 0)
		return FAILED;
	/* One that fails has said why, and its bridge serves it meanwhile. */
	uplinks_enlist(instance, &service->settings);
	TRY(joins_follow(service->joins, instance, &service->settings));
	if (service->transport_state && service->transport->refresh)
		return service->transport->refresh(service->transport_state, instance);
	return 0;
}

static void stop(void *state)
{
	struct node_service *service = state;

	g_clear_handle_id(&service->tick, g_source_remove);
	if (service->transport_state && service->transport->stop)
		service->transport->stop(service->transport_state);
	if (service->source_state)
		service->source->close(service->source_state);
	g_clear_pointer(&service->joins, joins_close);
	mirror_close(&service->mirror);
	fd_close(&service->liveness.socket);
	cluster_report_write(service->tables, NULL);
	cluster_tables_close(service->tables);
	g_free(service);
}

/* The joins are read before anything is published, so that the others never see fewer. */
static int begin(struct node_service *service, struct instance *instance)
{
	service->settings = *service->tables->settings;
	service->source = *service->settings.etcd ? &etcd_source : &peers_source;
	service->transport = cluster_transports[service->settings.transport];
	service->liveness.socket = probe_open(service->tables);
	if (service->liveness.socket < 0)
		return fail_errno("cannot open a socket for probes");
	TRY(mirror_open(&service->mirror, service->tables, &instance->pins));
	follow_networks(service);
	service->joins = joins_open(service->mirror.directory);
	TRY(refresh(service, instance));

	if (service->transport->start) {
		service->transport_state =
			service->transport->start(instance, service->mirror.directory);
		if (!service->transport_state)
			return FAILED;
	}
	service->source_state =
		service->source->open(service->mirror.directory, &service->settings);
	if (!service->source_state)
		return FAILED;
	service->tick = g_timeout_add(LIVENESS_TICK_MS, on_tick, service);
	leave_report(service);
	return 0;
}

static void *start(struct instance *instance)
{
	struct cluster_tables *tables = cluster_tables_open(instance);

	if (!tables)
		return NULL;

	struct node_service *service = g_new0(struct node_service, 1);

	service->tables = tables;
	if (begin(service, instance) == 0)
		return service;
	stop(service);
	return NULL;
}

const struct service cluster_service = {
	.engine = ENGINE_CLUSTER,
	.start = start,
	.refresh = refresh,
	.stop = stop,
};
