// SPDX-License-Identifier: GPL-2.0-or-later
/* `cluster query`. */
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/cluster/node/settings.h"
#include "loader/cluster/node/tables.h"
#include "loader/cluster/verbs/commands.h"
#include "loader/kernel/open.h"

static const char *source_text;
static uint64_t asked_vni;

static const struct column columns[] = {
	{ "vni", "VNI", CELL_PLAIN },
	{ "name", "NODE", CELL_PLAIN },
	{ "address", "ADDRESS", CELL_PLAIN },
	{},
};

struct question {
	struct instance *instance;
	const struct cluster_tables *tables;
	union ip_address group, source;
};

static bool is_sent_to(const struct question *question, const struct cluster_network *network,
		       uint32_t number)
{
	const struct cluster_state *state = question->tables->state;
	g_autofree char *pin = cluster_block_pin(node_block(number));
	struct pins *pins = &question->instance->pins;

	if (!nodes_have(&network->nodes, number) || nodes_have(&state->view.down, number) ||
	    nodes_have(&state->view.leaving, number))
		return false;
	if (address_is_link_local_group(&question->group))
		return true;

	void *block = pins_have(pins, pin) ? pins_array(pins, pin) : NULL;
	uint32_t any_source = cluster_print(network->vni, &question->group, NULL);
	uint32_t one_source = cluster_print(network->vni, &question->group, &question->source);

	return block && (cluster_test(block, node_bit(number), state->seed, any_source) ||
			 cluster_test(block, node_bit(number), state->seed, one_source));
}

static void print_nodes(const json_t *result)
{
	output_table(json_object_get(result, "nodes"), columns);
}

static int run_query(char **arguments)
{
	g_autoptr(Instance) instance = NULL;
	struct question question = {};

	TRY(parse_group(arguments[0], &question.group));
	if (source_text)
		TRY(parse_source("--source", source_text, &question.group, &question.source));
	TRY(instance_open_engine(ENGINE_CLUSTER, ACCESS_READ, &instance));

	g_autoptr(ClusterTables) tables = cluster_tables_open(instance);

	if (!tables)
		return FAILED;
	if (asked_vni && !cluster_settings_have(tables->settings, asked_vni))
		return fail("there is no network %u here; 'bloomplane cluster show' lists them",
			    (unsigned int)asked_vni);
	question.instance = instance;
	question.tables = tables;

	json_t *nodes = json_array();

	for (int i = 0; i < CLUSTER_MAX_NETWORKS; i++) {
		const struct cluster_network *network = &tables->state->networks[i];

		if (!network->vni || (asked_vni && network->vni != asked_vni))
			continue;
		for_each_peer(peer,
			      tables) if (is_sent_to(&question, network, peer - tables->peers))
			json_array_append_new(nodes,
					      json_pack("{si so ss}", "vni", network->vni, "name",
							json_text(peer->name), "address",
							format_address(&peer->address).text));
	}
	return output_result(json_pack("{so}", "nodes", nodes), print_nodes);
}

const struct command cluster_query_command = {
	.name = "query",
	.summary = "list the nodes that a group is sent to from here",
	.details =
		"It asks the filters that the data path uses, so a false positive is listed too.",
	.arguments = "GROUP",
	.min_arguments = 1,
	.max_arguments = 1,
	.flags =
		(const struct setting[]){
			SETTING_TEXT("source", "ADDRESS", &source_text,
				     "also those that joined this source alone"),
			SETTING_COUNT("vni", "VNI", &asked_vni, 1, CLUSTER_MAX_VNI,
				      "only in this network"),
			{},
		},
	.run = run_query,
};
