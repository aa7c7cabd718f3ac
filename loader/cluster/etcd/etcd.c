// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A session takes a lease, lists the keys, watches from there on, and publishes all of this node.
 * Whatever goes wrong, be it a compaction, an expired lease or a restored server, a new session
 * starts from the top at the next server. The directory keeps what it knows meanwhile.
 */
#include "loader/cluster/etcd/etcd.h"

#include <arpa/inet.h>

#include "loader/base/log.h"
#include "loader/cluster/etcd/gateway.h"

#define LEASE_SECONDS 15
#define RENEW_MS 2000
#define FIRST_RETRY_MS 100
#define LONGEST_RETRY_MS 2000
#define PAGE_KEYS 2048
/* etcd takes 1.5 MiB in a request. */
#define TRANSACTION_BYTES (1 << 19)
/* It sorts after the shards' two hex digits, so a listing has the record last, as a watch does. */
#define RECORD_KEY "node"

struct etcd {
	struct directory *directory;
	const struct cluster_settings *settings;
	char **urls, **url;
	char *first_key, *end_key;
	char *fault; /* that ended the last session, until another has published */
	guint retry, renew;
	unsigned int retry_ms;

	struct gateway *gateway;
	char *lease;
	int64_t revision; /* of the listing */
	GHashTable *seen; /* the addresses in it, as text */
	bool listed, publishing, renewing;
	uint64_t unsent_shards;
	bool unsent_record;
	guint flush;
};

static gboolean begin_session(void *context);

/* True if the session is over, by this fault or an earlier one. */
static bool failed(struct etcd *etcd, const char *fault)
{
	if (etcd->retry || !fault)
		return etcd->retry;
	if (!etcd->fault)
		log_warning("lost etcd at %s: %s; forwarding goes on as it is", *etcd->url, fault);
	g_free(etcd->fault);
	etcd->fault = g_strdup_printf("etcd at %s: %s", *etcd->url, fault);
	etcd->url = etcd->url[1] ? etcd->url + 1 : etcd->urls;
	etcd->retry_ms = CLAMP(2 * etcd->retry_ms, FIRST_RETRY_MS, LONGEST_RETRY_MS);
	etcd->retry = g_timeout_add(g_random_int_range(etcd->retry_ms / 2, etcd->retry_ms),
				    begin_session, etcd);
	return true;
}

/* The gateway writes bytes in base64, and 64-bit numbers as text. */
static json_t *bytes_to_json(const void *bytes, size_t size)
{
	g_autofree char *text = g_base64_encode(bytes, size);

	return json_string(text);
}

static json_t *key_to_json(const char *key)
{
	return bytes_to_json(key, strlen(key));
}

static const char *text_at(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

static char *key_of(const json_t *pair)
{
	size_t size;
	g_autofree char *bytes = (char *)g_base64_decode(text_at(pair, "key"), &size);

	return g_strndup(bytes, size);
}

static int64_t revision_of(const json_t *reply)
{
	return g_ascii_strtoll(text_at(json_object_get(reply, "header"), "revision"), NULL, 10);
}

static bool parse_key(const struct etcd *etcd, const char *key, union ip_address *address,
		      unsigned int *part)
{
	g_auto(GStrv) words = g_strsplit(
		g_str_has_prefix(key, etcd->first_key) ? key + strlen(etcd->first_key) : "", "/",
		3);
	guint64 index = PART_RECORD;
	__be32 ipv4;

	if (g_strv_length(words) != 2 ||
	    (!g_str_equal(words[1], RECORD_KEY) &&
	     !g_ascii_string_to_unsigned(words[1], 16, 0, SUMMARY_SHARDS - 1, &index, NULL)))
		return false;
	*part = index;
	if (!address_is_ipv4(&etcd->settings->address))
		return inet_pton(AF_INET6, words[0], address) == 1;
	if (inet_pton(AF_INET, words[0], &ipv4) != 1)
		return false;
	address_set_ipv4(address, ipv4);
	return true;
}

static void take_put(struct etcd *etcd, const json_t *pair)
{
	g_autofree char *key = key_of(pair);
	union ip_address address;
	unsigned int part;
	size_t size;

	if (!parse_key(etcd, key, &address, &part))
		return;

	struct cluster_node *node = directory_add(etcd->directory, &address);
	g_autofree uint8_t *value = g_base64_decode(text_at(pair, "value"), &size);

	if (!node)
		return;
	node->listed = true;
	node->unreachable = false;
	if (!etcd->listed)
		g_hash_table_add(etcd->seen, g_strdup(format_address(&address).text));
	if (!directory_take(etcd->directory, node, part, value, size))
		log_warning("skipping a malformed part of %s in etcd",
			    format_address(&address).text);
}

/* Keys go when a daemon is dead, and its node may well be forwarding: nothing is forgotten here. */
static void take_deletion(struct etcd *etcd, const json_t *pair)
{
	g_autofree char *key = key_of(pair);
	union ip_address address;
	unsigned int part;

	if (!parse_key(etcd, key, &address, &part))
		return;

	struct cluster_node *node = directory_find(etcd->directory, &address);

	if (node && (part == PART_RECORD || !node->record.edition.token)) {
		node->listed = false;
		node->unreachable = true;
	}
	if (part == PART_RECORD && address_equal(&address, &etcd->settings->address))
		failed(etcd, "this node's record was deleted");
}

static void on_events(const json_t *reply, const char *fault, void *context)
{
	struct etcd *etcd = context;
	const json_t *event;
	size_t i;

	if (json_is_true(json_object_get(reply, "canceled")))
		fault = "it cancelled the watch, as after a compaction";
	if (failed(etcd, fault))
		return;
	json_array_foreach(json_object_get(reply, "events"), i, event) {
		if (g_str_equal(text_at(event, "type"), "DELETE"))
			take_deletion(etcd, json_object_get(event, "kv"));
		else
			take_put(etcd, json_object_get(event, "kv"));
	}
}

/* Returns the size of the value. */
static size_t add_put(const struct etcd *etcd, json_t *puts, unsigned int part)
{
	g_autoptr(GBytes) value = directory_encode(etcd->directory, part);
	g_autofree char *key = g_strdup_printf(
		part == PART_RECORD ? "%s%s/" RECORD_KEY : "%s%s/%02x", etcd->first_key,
		format_address(&etcd->settings->address).text, part);
	size_t size;
	const void *bytes = g_bytes_get_data(value, &size);

	json_array_append_new(puts,
			      json_pack("{s{so so ss}}", "request_put", "key", key_to_json(key),
					"value", bytes_to_json(bytes, size), "lease", etcd->lease));
	return size;
}

static gboolean publish(void *context);

static void publish_soon(struct etcd *etcd)
{
	if (etcd->listed && !etcd->publishing && !etcd->flush &&
	    (etcd->unsent_shards || etcd->unsent_record))
		etcd->flush = g_timeout_add(0, publish, etcd);
}

static void on_published(const json_t *reply UNUSED, const char *fault, void *context)
{
	struct etcd *etcd = context;

	if (failed(etcd, fault))
		return;
	if (etcd->fault)
		log_note("etcd at %s has this node again", *etcd->url);
	g_clear_pointer(&etcd->fault, g_free);
	etcd->retry_ms = 0;
	etcd->publishing = false;
	publish_soon(etcd);
}

/* One transaction at a time, with all that has changed since the last. */
static gboolean publish(void *context)
{
	struct etcd *etcd = context;
	json_t *puts = json_array();
	size_t bytes = 0;

	for (; etcd->unsent_shards && bytes < TRANSACTION_BYTES;
	     etcd->unsent_shards &= etcd->unsent_shards - 1)
		bytes += add_put(etcd, puts, __builtin_ctzll(etcd->unsent_shards));
	if (!etcd->unsent_shards && etcd->unsent_record) {
		add_put(etcd, puts, PART_RECORD);
		etcd->unsent_record = false;
	}
	etcd->flush = 0;
	etcd->publishing = true;
	gateway_call(etcd->gateway, "kv/txn", json_pack("{so}", "success", puts), on_published);
	return G_SOURCE_REMOVE;
}

static void on_change(const struct directory_event *event, void *context)
{
	struct etcd *etcd = context;

	if (event->change != CHANGED_SELF)
		return;
	if (event->part == PART_RECORD)
		etcd->unsent_record = true;
	else
		etcd->unsent_shards |= 1ULL << event->part;
	publish_soon(etcd);
}

static void finish_listing(struct etcd *etcd)
{
	for_each_node(node, etcd->directory)
	{
		node->listed =
			g_hash_table_contains(etcd->seen, format_address(&node->address).text);
		node->unreachable = !node->listed;
	}
	gateway_stream(etcd->gateway, "watch",
		       json_pack("{s{so so sI}}", "create_request", "key",
				 key_to_json(etcd->first_key), "range_end",
				 key_to_json(etcd->end_key), "start_revision",
				 (json_int_t)etcd->revision + 1),
		       on_events);
	directory_claim(etcd->directory, 0);
	etcd->listed = etcd->unsent_record = true;
	etcd->unsent_shards = etcd->directory->self.record.shards;
	publish_soon(etcd);
}

static void on_page(const json_t *reply, const char *fault, void *context);

static void ask_for_page(struct etcd *etcd, json_t *from)
{
	gateway_call(etcd->gateway, "kv/range",
		     json_pack("{so so si sI}", "key", from, "range_end",
			       key_to_json(etcd->end_key), "limit", PAGE_KEYS, "revision",
			       (json_int_t)etcd->revision),
		     on_page);
}

static void on_page(const json_t *reply, const char *fault, void *context)
{
	struct etcd *etcd = context;
	const json_t *pairs = json_object_get(reply, "kvs"), *pair;
	size_t i;

	if (failed(etcd, fault))
		return;
	etcd->revision = etcd->revision ?: revision_of(reply);
	json_array_foreach(pairs, i, pair)
		take_put(etcd, pair);
	if (!json_is_true(json_object_get(reply, "more")) || !i) {
		finish_listing(etcd);
		return;
	}

	/* With its closing zero, the last key is the next that there can be. */
	g_autofree char *last = key_of(json_array_get(pairs, i - 1));

	ask_for_page(etcd, bytes_to_json(last, strlen(last) + 1));
}

static void on_renewed(const json_t *reply, const char *fault, void *context)
{
	struct etcd *etcd = context;

	if (!fault && !*text_at(reply, "TTL"))
		fault = "this node's lease has expired";
	if (!fault && revision_of(reply) < etcd->revision)
		fault = "it has gone back to an earlier state";
	etcd->renewing = failed(etcd, fault);
}

static gboolean renew(void *context)
{
	struct etcd *etcd = context;

	if (etcd->lease && !etcd->renewing) {
		etcd->renewing = true;
		gateway_call(etcd->gateway, "lease/keepalive", json_pack("{ss}", "ID", etcd->lease),
			     on_renewed);
	}
	return G_SOURCE_CONTINUE;
}

static void on_lease(const json_t *reply, const char *fault, void *context)
{
	struct etcd *etcd = context;

	if (failed(etcd, fault))
		return;
	etcd->lease = g_strdup(text_at(reply, "ID"));
	ask_for_page(etcd, key_to_json(etcd->first_key));
}

static void end_session(struct etcd *etcd)
{
	g_clear_pointer(&etcd->gateway, gateway_close);
	g_clear_pointer(&etcd->lease, g_free);
	g_clear_handle_id(&etcd->flush, g_source_remove);
	g_hash_table_remove_all(etcd->seen);
	etcd->listed = etcd->publishing = etcd->renewing = false;
	etcd->revision = 0;
}

static gboolean begin_session(void *context)
{
	struct etcd *etcd = context;

	end_session(etcd);
	etcd->retry = 0;
	etcd->gateway = gateway_open(*etcd->url, etcd->settings, etcd);
	gateway_call(etcd->gateway, "lease/grant", json_pack("{si}", "TTL", LEASE_SECONDS),
		     on_lease);
	return G_SOURCE_REMOVE;
}

static void *open_etcd(struct directory *directory, const struct cluster_settings *settings)
{
	struct etcd *etcd = g_new0(struct etcd, 1);
	const char *prefix = *settings->etcd_prefix ? settings->etcd_prefix : ETCD_DEFAULT_PREFIX;

	etcd->directory = directory;
	etcd->settings = settings;
	etcd->url = etcd->urls = g_strsplit(settings->etcd, ",", -1);
	etcd->first_key = g_strconcat(prefix, "/", NULL);
	etcd->end_key = g_strdup_printf("%s%c", prefix, '/' + 1);
	etcd->seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
	etcd->renew = g_timeout_add(RENEW_MS, renew, etcd);
	directory_listen(directory, on_change, etcd);
	begin_session(etcd);
	return etcd;
}

static void close_etcd(void *state)
{
	struct etcd *etcd = state;

	directory_unlisten(etcd->directory, etcd);
	end_session(etcd);
	g_clear_handle_id(&etcd->retry, g_source_remove);
	g_source_remove(etcd->renew);
	g_hash_table_unref(etcd->seen);
	g_strfreev(etcd->urls);
	g_free(etcd->first_key);
	g_free(etcd->end_key);
	g_free(etcd->fault);
	g_free(etcd);
}

static const char *trouble(const void *state)
{
	return ((const struct etcd *)state)->fault;
}

const struct directory_source etcd_source = { open_etcd, close_etcd, trouble };
