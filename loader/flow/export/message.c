// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/message.h"

#include <glib.h>
#include <string.h>

/* IANA's information elements, of which NetFlow v9 shares all that are used here. */
enum element {
	OCTETS = 1,
	PACKETS = 2,
	PROTOCOL = 4,
	CLASS_OF_SERVICE = 5,
	TCP_FLAGS = 6,
	SOURCE_PORT = 7,
	SOURCE_IPV4 = 8,
	INGRESS_INTERFACE = 10,
	DESTINATION_PORT = 11,
	DESTINATION_IPV4 = 12,
	EGRESS_INTERFACE = 14,
	END_UPTIME = 21,
	START_UPTIME = 22,
	SOURCE_IPV6 = 27,
	DESTINATION_IPV6 = 28,
	SAMPLING_INTERVAL = 34,
	SAMPLING_ALGORITHM = 35,
	SOURCE_MAC = 56,
	INGRESS_VLAN = 58,
	EGRESS_VLAN = 59,
	DIRECTION = 61,
	DESTINATION_MAC = 80,
	INTERFACE_NAME = 82,
	INTERFACE_DESCRIPTION = 83,
	END_REASON = 136,
	OBSERVATION_DOMAIN = 149,
	START_MS = 152,
	END_MS = 153,
	LAYER2_SEGMENT = 351,
};

enum set_id {
	NETFLOW_TEMPLATES,
	NETFLOW_OPTION_TEMPLATES,
	IPFIX_TEMPLATES,
	IPFIX_OPTION_TEMPLATES,
	IPV4_FLOWS = 256,
	IPV6_FLOWS,
	SAMPLING,
	INTERFACE_NAMES,
	INTERFACE_DESCRIPTIONS,
};

#define IPFIX_HEADER_BYTES 16
#define NETFLOW_HEADER_BYTES 20
#define NETFLOW_SCOPE_SYSTEM 1
#define SET_HEADER_BYTES 4
#define FLOW_DOMAIN 1
#define SAMPLING_DETERMINISTIC 1
#define NAME_BYTES 32
#define SEGMENT_VXLAN (1ULL << 56)
#define SEGMENT_GRE (2ULL << 56)

/* A record's values, and the template that describes them: one function writes both. */
struct fields {
	uint8_t values[160];
	uint8_t template[128];
	size_t length, count;
};

static uint8_t *store(uint8_t *at, uint64_t number, size_t length)
{
	uint64_t big_endian = GUINT64_TO_BE(number);

	return mempcpy(at, (uint8_t *)(&big_endian + 1) - length, length);
}

static uint8_t *add_field(struct fields *fields, int element, size_t length)
{
	store(fields->template + 4 * fields->count++, element << 16 | length, 4);
	fields->length += length;
	return fields->values + fields->length - length;
}

static void add_number(struct fields *fields, int element, size_t length, uint64_t number)
{
	store(add_field(fields, element, length), number, length);
}

static void add_bytes(struct fields *fields, int element, size_t length, const void *bytes)
{
	memcpy(add_field(fields, element, length), bytes, length);
}

static uint64_t segment_of(const struct flow_key *key)
{
	if (key->network == NETWORK_GRE)
		return SEGMENT_GRE | key->network_id;
	return network_has_vni(key->network) ? SEGMENT_VXLAN | key->network_id : 0;
}

static void describe_flow(const struct message *message, const struct flow_entry *entry,
			  struct fields *fields)
{
	const struct flow_record *record = &entry->record;
	const struct flow_key *key = &record->key;

	if (message->format == EXPORT_IPFIX) {
		add_number(fields, START_MS, 8, record->first_ns / NS_PER_MS);
		add_number(fields, END_MS, 8, record->last_ns / NS_PER_MS);
	} else {
		add_number(fields, START_UPTIME, 4,
			   record->first_ns / NS_PER_MS - message->boot_ms);
		add_number(fields, END_UPTIME, 4, record->last_ns / NS_PER_MS - message->boot_ms);
	}
	add_number(fields, OCTETS, 8, record->bytes);
	add_number(fields, PACKETS, 8, record->packets);
	if (key->ip_version == 4) {
		add_bytes(fields, SOURCE_IPV4, 4, &key->src.words[3]);
		add_bytes(fields, DESTINATION_IPV4, 4, &key->dst.words[3]);
	} else {
		add_bytes(fields, SOURCE_IPV6, 16, &key->src);
		add_bytes(fields, DESTINATION_IPV6, 16, &key->dst);
	}
	add_number(fields, INGRESS_INTERFACE, 4, key->egress ? 0 : key->ifindex);
	add_number(fields, EGRESS_INTERFACE, 4, key->egress ? key->ifindex : 0);
	add_number(fields, SOURCE_PORT, 2, key->sport);
	add_number(fields, DESTINATION_PORT, 2, key->dport);
	/* One byte, as RFC 7125 has it for a meter of eight flags; pmacct 1.7.7 reads no other. */
	add_number(fields, TCP_FLAGS, 1, record->tcp_flags);
	add_number(fields, PROTOCOL, 1, key->protocol);
	add_number(fields, CLASS_OF_SERVICE, 1, record->tos);
	add_number(fields, DIRECTION, 1, key->egress);
	add_number(fields, END_REASON, 1, record->exact ? record->end : FLOW_END_NO_ROOM);
	add_number(fields, INGRESS_VLAN, 2, key->egress ? 0 : entry->link.vlan);
	add_number(fields, EGRESS_VLAN, 2, key->egress ? entry->link.vlan : 0);
	add_bytes(fields, SOURCE_MAC, ETH_ALEN, entry->link.src_mac);
	add_bytes(fields, DESTINATION_MAC, ETH_ALEN, entry->link.dst_mac);
	if (message->with_tunnels)
		add_number(fields, LAYER2_SEGMENT, 8, segment_of(key));
}

/* In an options record, the first field is the scope. */
static void add_domain(const struct message *message, struct fields *fields)
{
	add_number(fields,
		   message->format == EXPORT_IPFIX ? OBSERVATION_DOMAIN : NETFLOW_SCOPE_SYSTEM, 4,
		   FLOW_DOMAIN);
}

static void describe_sampling(const struct message *message, struct fields *fields)
{
	add_domain(message, fields);
	add_number(fields, SAMPLING_INTERVAL, 4, 1);
	add_number(fields, SAMPLING_ALGORITHM, 1, SAMPLING_DETERMINISTIC);
}

/*
 * The name is sent twice. Most collectors read interfaceName, scoped by the interface. nfcapd reads
 * only the description, and version 1.7.1 only in this shape.
 */
static void describe_interface(const struct message *message, enum set_id id, uint32_t ifindex,
			       const char *name, struct fields *fields)
{
	g_autofree char *valid = g_utf8_make_valid(name, -1);
	char padded[NAME_BYTES] = {};
	const char *end;

	g_utf8_validate(valid, MIN(strlen(valid), NAME_BYTES - 1), &end);
	memcpy(padded, valid, end - valid);
	if (message->format == EXPORT_NETFLOW9 || id == INTERFACE_DESCRIPTIONS)
		add_domain(message, fields);
	add_number(fields, INGRESS_INTERFACE, 4, ifindex);
	add_bytes(fields, id == INTERFACE_NAMES ? INTERFACE_NAME : INTERFACE_DESCRIPTION,
		  NAME_BYTES, padded);
}

static size_t padded_length(const struct message *message)
{
	return message->format == EXPORT_NETFLOW9 ? (message->length + 3) & ~3UL : message->length;
}

static void close_set(struct message *message)
{
	size_t end = padded_length(message);

	memset(message->bytes + message->length, 0, end - message->length);
	message->length = end;
	if (message->set_start)
		store(message->bytes + message->set_start + 2, end - message->set_start, 2);
	message->set_start = 0;
}

static bool put_record(struct message *message, uint16_t set_id, const void *bytes, size_t length)
{
	bool continues = message->set_start && message->set_id == set_id;

	if ((continues ? message->length : padded_length(message) + SET_HEADER_BYTES) + length >
	    message->limit)
		return false;
	if (!continues) {
		close_set(message);
		message->set_start = message->length;
		message->set_id = set_id;
		store(message->bytes + message->length, set_id, 2);
		message->length += SET_HEADER_BYTES;
	}
	memcpy(message->bytes + message->length, bytes, length);
	message->length += length;
	message->records += set_id >= IPV4_FLOWS || message->format == EXPORT_NETFLOW9;
	return true;
}

/* Each has a set of its own, as nfcapd reads only the first options template of a set. */
static void put_template(struct message *message, enum set_id id, const struct fields *fields)
{
	bool ipfix = message->format == EXPORT_IPFIX, options = message->of_options;
	uint8_t bytes[6 + sizeof(fields->template)], *at = store(bytes, id, 2);

	if (options && !ipfix)
		at = store(store(at, 4, 2), 4 * (fields->count - 1), 2);
	else
		at = store(at, fields->count, 2);
	if (options && ipfix)
		at = store(at, 1, 2);
	at = mempcpy(at, fields->template, 4 * fields->count);
	put_record(message, (ipfix ? IPFIX_TEMPLATES : NETFLOW_TEMPLATES) + options, bytes,
		   at - bytes);
	close_set(message);
}

void message_put_templates(struct message *message)
{
	struct fields first = {}, second = {}, third = {};

	if (message->of_options) {
		describe_sampling(message, &first);
		describe_interface(message, INTERFACE_NAMES, 0, "", &second);
		describe_interface(message, INTERFACE_DESCRIPTIONS, 0, "", &third);
		put_template(message, SAMPLING, &first);
		put_template(message, INTERFACE_NAMES, &second);
		put_template(message, INTERFACE_DESCRIPTIONS, &third);
		put_record(message, SAMPLING, first.values, first.length);
	} else {
		describe_flow(message, &(struct flow_entry){ .record.key.ip_version = 4 }, &first);
		describe_flow(message, &(struct flow_entry){ .record.key.ip_version = 6 }, &second);
		put_template(message, IPV4_FLOWS, &first);
		put_template(message, IPV6_FLOWS, &second);
	}
}

bool message_put_flow(struct message *message, const struct flow_entry *entry)
{
	struct fields fields = {};

	describe_flow(message, entry, &fields);
	return put_record(message, entry->record.key.ip_version == 4 ? IPV4_FLOWS : IPV6_FLOWS,
			  fields.values, fields.length);
}

bool message_put_interface(struct message *message, uint32_t ifindex, const char *name,
			   bool as_description)
{
	enum set_id id = as_description ? INTERFACE_DESCRIPTIONS : INTERFACE_NAMES;
	struct fields fields = {};

	describe_interface(message, id, ifindex, name, &fields);
	return put_record(message, id, fields.values, fields.length);
}

void message_begin(struct message *message, size_t limit, bool of_options)
{
	bool ipfix = message->format == EXPORT_IPFIX;

	message->limit = CLAMP(limit, MESSAGE_MIN_BYTES, MESSAGE_MAX_BYTES) & (ipfix ? ~0UL : ~3UL);
	message->length = ipfix ? IPFIX_HEADER_BYTES : NETFLOW_HEADER_BYTES;
	message->set_start = 0;
	message->records = 0;
	message->of_options = of_options;
}

/*
 * IPFIX's sequence counts options records too, which nfcapd does not expect. In domain 0, which is
 * for what concerns the whole exporter, they have a sequence of their own. NetFlow's counts
 * datagrams.
 */
void message_end(struct message *message, uint64_t now_ms)
{
	bool ipfix = message->format == EXPORT_IPFIX, apart = ipfix && message->of_options;
	uint64_t seconds = ipfix ? now_ms / 1000 : (now_ms + 999) / 1000;
	uint8_t *at = store(message->bytes, message->format, 2);

	close_set(message);
	at = store(at, ipfix ? message->length : message->records, 2);
	if (!ipfix)
		at = store(at, seconds * 1000 - message->boot_ms, 4);
	at = store(at, seconds, 4);
	at = store(at, message->sequences[apart], 4);
	store(at, apart ? 0 : FLOW_DOMAIN, 4);
	message->sequences[apart] += ipfix ? message->records : 1;
}
