// SPDX-License-Identifier: GPL-2.0-or-later
/* The `cluster` section of the configuration file. Its keys are the flags of `cluster attach`. */
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/cluster/node/settings.h"
#include "loader/cluster/node/setup.h"
#include "loader/cluster/parts.h"

#define SETTINGS_OF(options)                                                                 \
	((const struct setting[]){ SETTING_TEXT("address", NULL, &(options)->address, NULL), \
				   CLUSTER_SETTINGS(options),                                \
				   {} })

static int append_item(const char *text, void *list)
{
	g_string_append_printf(list, "%s,", text);
	return 0;
}

static int read_networks(const struct config_node *networks, GString *list)
{
	TRY(config_expect(networks, CONFIG_MAP));
	config_for_each(network, networks) {
		const char *bridge = config_text(network);

		if (!bridge)
			return FAILED;
		g_string_append_printf(list, "%s=%s,", network->key, bridge);
	}
	return 0;
}

static int read_section(const struct config_node *node, void *settings)
{
	g_autoptr(GString) peers = g_string_new(""), etcd = g_string_new("");
	g_autoptr(GString) networks = g_string_new("");
	struct cluster_options options = {};

	TRY(config_read_settings(node, SETTINGS_OF(&options),
				 CONFIG_KEYS("peers", "etcd", "networks")));
	TRY(config_read_texts(config_get(node, "peers"), append_item, peers));
	TRY(config_read_texts(config_get(node, "etcd"), append_item, etcd));
	TRY(read_networks(config_get(node, "networks"), networks));
	options.peers = peers->str;
	options.etcd = etcd->str;
	options.networks = networks->str;
	config_at(node);
	return cluster_settings_from(&options, config_path, settings);
}

static int capture(struct instance *instance, void *settings)
{
	const struct cluster_settings *running = cluster_running(instance);

	if (!running)
		return FAILED;
	memcpy(settings, running, sizeof(*running));
	return 0;
}

static int check(struct instance *instance, const void *running, void *wanted)
{
	return cluster_settings_complete(instance, running, wanted);
}

static void describe_list(json_t *object, const char *key, const char *list)
{
	g_auto(GStrv) items = g_strsplit(list, ",", -1);

	if (*items)
		json_object_set_new(object, key, json_array());
	for (char **item = items; *item; item++)
		json_array_append_new(json_object_get(object, key), json_text(*item));
}

static const char *if_given(const char *text)
{
	return *text ? text : NULL;
}

static json_t *describe(const void *state)
{
	const struct cluster_settings *settings = state;
	struct formatted address = format_address(&settings->address);
	struct cluster_options options = { .address = address.text,
					   .name = if_given(settings->name),
					   .key_file = if_given(settings->key_file),
					   .etcd_prefix = if_given(settings->etcd_prefix),
					   .etcd_ca = if_given(settings->etcd_ca),
					   .etcd_cert = if_given(settings->etcd_cert),
					   .etcd_key = if_given(settings->etcd_key),
					   .port = settings->port,
					   .fanout = settings->fanout,
					   .mtu = settings->mtu,
					   .transport = settings->transport };
	json_t *object = config_describe_settings(SETTINGS_OF(&options));

	describe_list(object, "peers", settings->peers);
	describe_list(object, "etcd", settings->etcd);
	if (settings->network_count)
		json_object_set_new(object, "networks", json_object());
	for (uint32_t i = 0; i < settings->network_count; i++) {
		g_autofree char *vni = g_strdup_printf("%u", settings->networks[i].vni);

		json_object_set_new(json_object_get(object, "networks"), vni,
				    json_text(if_given(settings->networks[i].bridge) ?: NO_BRIDGE));
	}
	return object;
}

static int apply(struct instance *instance, const void *running UNUSED, const void *wanted)
{
	return cluster_install(instance, wanted);
}

const struct config_section cluster_config = {
	.size = sizeof(struct cluster_settings),
	.read = read_section,
	.capture = capture,
	.check = check,
	.describe = describe,
	.apply = apply,
};
