// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/config.h"

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/mcast/switch/snoop_settings.h"

static int read_section(const struct config_node *section, void *state)
{
	struct snoop_form form;
	union ip_address address;

	snoop_form_begin(&form, &snoop_defaults);
	TRY(config_read_settings(section, form.table, NULL));
	/* Finishing would find a mistyped address too, but not its line. */
	config_at(config_get(section, "querier-address"));
	TRY(parse_address("querier-address", form.address, &address));
	config_at(section);
	TRY(snoop_form_finish(&form));
	*(struct snoop_settings *)state = form.values;
	return 0;
}

static int capture(struct instance *instance, void *state)
{
	return snoop_settings_read(instance, state);
}

static json_t *describe(const void *state)
{
	struct snoop_form form;

	snoop_form_begin(&form, state);
	return config_describe_settings(form.table);
}

static int apply(struct instance *instance, const void *running UNUSED, const void *wanted)
{
	return snoop_settings_write(instance, wanted);
}

const struct config_section snooping_config = {
	.size = sizeof(struct snoop_settings),
	.read = read_section,
	.capture = capture,
	.describe = describe,
	.apply = apply,
};

bool snooping_is_configured(struct instance *instance)
{
	const struct snoop_settings *pinned =
		pins_have(&instance->pins, "mcast_snooping")
			? pins_array(&instance->pins, "mcast_snooping")
			: NULL;

	return pinned && pinned->query_interval;
}
