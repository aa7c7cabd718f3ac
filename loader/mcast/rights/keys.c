// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/rights/keys.h"

#include "loader/base/log.h"

static int append_item(const char *item, void *list)
{
	g_string_append_printf(list, "%s%s", ((GString *)list)->len ? "," : "", item);
	return 0;
}

static int read_key(const struct config_node *options, const char *key,
		    struct mcast_prefixes *prefixes)
{
	const struct config_node *node = config_get(options, key);
	g_autoptr(GString) list = g_string_new(NULL);

	*prefixes = (struct mcast_prefixes){};
	if (!node)
		return 0;
	TRY(config_read_texts(node, append_item, list));
	config_at(node);
	return mcast_prefixes_parse(
		key, node->kind == CONFIG_LIST && !list->len ? "none" : list->str, prefixes);
}

int mcast_rights_read(const struct config_node *options, struct mcast_rights *rights)
{
	TRY(read_key(options, "allow-join", &rights->join));
	return read_key(options, "allow-send", &rights->send);
}

static void describe_key(const struct mcast_prefixes *prefixes, const char *key, json_t *options)
{
	g_autofree char *text = mcast_prefixes_format(prefixes);

	if (prefixes->limited)
		json_object_set_new(options, key, json_string(text));
}

void mcast_rights_describe(const struct mcast_rights *rights, json_t *options)
{
	describe_key(&rights->join, "allow-join", options);
	describe_key(&rights->send, "allow-send", options);
}
