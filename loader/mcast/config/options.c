// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/config/options.h"

#include "loader/base/log.h"
#include "loader/mcast/rights/keys.h"
#include "loader/mcast/switch/vlans.h"

/* A port's options, in the types that settings have. */
struct values {
	int mode, role, firewall;
	uint64_t pvid, limit;
	bool router, fast_leave;
};

#define PORT_SETTINGS(values)                                                                    \
	((const struct setting[]){                                                               \
		SETTING_CHOICE("mode", &(values).mode, port_mode_names, "where to forward"),     \
		SETTING_CHOICE("role", &(values).role, mcast_role_names, "its side of a tree"),  \
		SETTING_SWITCH("router", &(values).router, "send every group here"),             \
		SETTING_SWITCH("fast-leave", &(values).fast_leave, "obey a leave at once"),      \
		SETTING_COUNT("limit", "N", &(values).limit, 0, MCAST_MAX_GROUPS,                \
			      "learnt groups"),                                                  \
		SETTING_COUNT("pvid", "ID", &(values).pvid, 0, MCAST_MAX_VLAN, "untagged VLAN"), \
		SETTING_CHOICE("firewall", &(values).firewall, mcast_firewall_names,             \
			       "whether rules hold"),                                            \
		{},                                                                              \
	})

static int append_range(const char *range, void *list)
{
	g_string_append_printf(list, "%s%s", ((GString *)list)->len ? "," : "", range);
	return 0;
}

static int read_vlans(const struct config_node *node, struct mcast_port_setup *setup)
{
	g_autoptr(GString) list = g_string_new(NULL);

	if (!node)
		return 0;
	if (node->kind == CONFIG_EMPTY)
		return config_fail(node,
				   "vlans is empty; give 'all', or a list such as [10, 20-29]");
	TRY(config_read_texts(node, append_range, list));
	config_at(node);
	/* Beside a PVID, a setup with no list carries nothing else. */
	if (setup->pvid && !g_ascii_strcasecmp(list->str, "all"))
		g_string_printf(list, "1-%d", MCAST_MAX_VLAN);
	return mcast_parse_vlans("a VLAN in vlans", list->str, setup);
}

int mcast_config_read_options(const struct config_node *node, struct mcast_port_options *options)
{
	struct values values = { .mode = options->mode, .firewall = options->setup.firewall };

	TRY(config_read_settings(node, PORT_SETTINGS(values),
				 CONFIG_KEYS("vlans", "allow-join", "allow-send")));
	TRY(mcast_rights_read(node, &options->rights));
	options->mode = values.mode;
	options->setup = (struct mcast_port_setup){ .limit = values.limit,
						    .pvid = values.pvid,
						    .role = values.role,
						    .router = values.router,
						    .fast_leave = values.fast_leave,
						    .firewall = values.firewall };
	return read_vlans(config_get(node, "vlans"), &options->setup);
}

json_t *mcast_config_describe_options(const struct mcast_port_options *options)
{
	const struct mcast_port_setup *setup = &options->setup;
	struct values values = { options->mode, setup->role,   setup->firewall,	 setup->pvid,
				 setup->limit,	setup->router, setup->fast_leave };
	json_t *object = config_describe_settings(PORT_SETTINGS(values));
	g_autofree char *vlans = mcast_format_vlans(setup);

	if (setup->lists_vlans || !setup->pvid)
		json_object_set_new(object, "vlans", json_string(vlans));
	mcast_rights_describe(&options->rights, object);
	return object;
}
