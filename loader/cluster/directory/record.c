// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/directory/record.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <jansson.h>
#include <string.h>

#define RECORD_VERSION 1

/* As text, since many readers of JSON keep only 53 bits of a number. */
static json_t *hex_of(uint64_t word)
{
	return json_sprintf("%016" PRIx64, word);
}

static json_t *encode_network(const struct record_network *network)
{
	json_t *subnets = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(network->subnets); i++)
		if (network->subnets[i].length)
			json_array_append_new(
				subnets, json_string(format_prefix(&network->subnets[i]).text));
	return json_pack("{si so}", "vni", network->vni, "subnets", subnets);
}

GBytes *record_encode(const struct node_record *record)
{
	g_autofree char *name = g_utf8_make_valid(record->name, -1);
	json_t *networks = json_array();

	for (uint32_t i = 0; i < record->network_count; i++)
		json_array_append_new(networks, encode_network(&record->networks[i]));

	json_auto_t *object =
		json_pack("{si ss si sI so sI so so}", "version", RECORD_VERSION, "name", name,
			  "number", record->number, "since", (json_int_t)record->since, "token",
			  hex_of(record->edition.token), "stamp", (json_int_t)record->edition.stamp,
			  "shards", hex_of(record->shards), "networks", networks);
	char *text = json_dumps(object, JSON_COMPACT);

	return g_bytes_new_take(text, strlen(text));
}

/* parse_prefix() would complain, as to a user, of what another node wrote. */
static void decode_subnet(const char *text, struct record_network *network)
{
	g_auto(GStrv) halves = g_strsplit(text ?: "", "/", 2);
	union ip_address address;
	guint64 length;
	__be32 ipv4;

	if (g_strv_length(halves) != 2 ||
	    !g_ascii_string_to_unsigned(halves[1], 10, 1, 128, &length, NULL))
		return;
	if (length <= 32 && inet_pton(AF_INET, halves[0], &ipv4) == 1) {
		address_set_ipv4(&address, ipv4);
		network->subnets[0] = (struct ip_prefix){ address, IPV4_MAPPED_BITS + length };
	} else if (inet_pton(AF_INET6, halves[0], &address) == 1) {
		network->subnets[1] = (struct ip_prefix){ address, length };
	}
}

static bool decode_networks(const json_t *networks, struct node_record *record)
{
	const json_t *network, *subnet;
	size_t i, j;

	if (json_array_size(networks) > CLUSTER_MAX_NETWORKS)
		return false;
	json_array_foreach(networks, i, network) {
		record->networks[i].vni = json_integer_value(json_object_get(network, "vni"));
		json_array_foreach(json_object_get(network, "subnets"), j, subnet)
			decode_subnet(json_string_value(subnet), &record->networks[i]);
	}
	record->network_count = json_array_size(networks);
	return true;
}

bool record_decode(const uint8_t *bytes, size_t size, struct node_record *record)
{
	json_auto_t *object =
		size <= RECORD_MAX_BYTES ? json_loadb((const char *)bytes, size, 0, NULL) : NULL;
	const char *name, *token, *shards;
	json_int_t version, number, since, stamp;
	json_t *networks;

	if (json_unpack(object, "{sI ss sI sI ss sI ss so}", "version", &version, "name", &name,
			"number", &number, "since", &since, "token", &token, "stamp", &stamp,
			"shards", &shards, "networks", &networks) ||
	    version != RECORD_VERSION || number < 0 || number > NO_NODE)
		return false;
	*record = (struct node_record){ .edition = { g_ascii_strtoull(token, NULL, 16), stamp },
					.number = number,
					.since = since,
					.shards = g_ascii_strtoull(shards, NULL, 16) };
	g_strlcpy(record->name, name, sizeof(record->name));
	for (char *letter = record->name; *letter; letter++)
		if (g_ascii_iscntrl(*letter))
			*letter = '?';
	return record->edition.token && decode_networks(networks, record);
}

const struct record_network *record_network(const struct node_record *record, uint32_t vni)
{
	for (uint32_t i = 0; i < record->network_count; i++)
		if (record->networks[i].vni == vni)
			return &record->networks[i];
	return NULL;
}

static bool overlap(const struct ip_prefix *a, const struct ip_prefix *b)
{
	return a->length && b->length &&
	       (prefix_contains(a, &b->address) || prefix_contains(b, &a->address));
}

const struct ip_prefix *record_shared_subnet(const struct node_record *a,
					     const struct node_record *b)
{
	for (uint32_t i = 0; i < a->network_count; i++) {
		const struct record_network *ours = &a->networks[i];
		const struct record_network *theirs = record_network(b, ours->vni);

		for (size_t j = 0; theirs && j < ARRAY_SIZE(ours->subnets); j++)
			if (overlap(&ours->subnets[j], &theirs->subnets[j]))
				return &ours->subnets[j];
	}
	return NULL;
}
