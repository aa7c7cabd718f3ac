// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/snoop_settings.h"

#include "include/mcast/store.h"
#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/kernel/instance.h"

#define SETTINGS_MAP "mcast_snooping"

/* The bounds are what the fields of a query can say. */
#define SHORTEST (100 * NS_PER_MS)
#define LONGEST_INTERVAL (31744 * NS_PER_S)
#define LONGEST_RESPONSE (25 * NS_PER_S)
#define MAX_ROBUSTNESS 7
#define MAX_RECORDS 100000000

const struct snoop_settings snoop_defaults = {
	.enabled = true,
	.querier = true,
	.learn_routers = true,
	.retune = true,
	.query_interval = 125 * NS_PER_S,
	.query_response = 10 * NS_PER_S,
	.last_member_interval = NS_PER_S,
	.robustness = 2,
	.igmp_version = 3,
	.mld_version = 2,
	.group_limit = 250000,
	.report_rate = 100000,
	.report_burst = 500000,
};

void snoop_form_begin(struct snoop_form *form, const struct snoop_settings *values)
{
	struct snoop_settings *v = &form->values;
	const struct setting table[] = {
		SETTING_SWITCH("enabled", &v->enabled, "learn members from IGMP and MLD"),
		SETTING_SWITCH("querier", &v->querier, "send queries while nobody else does"),
		SETTING_TEXT("querier-address", "ADDRESS", &form->address,
			     "the source of IGMP queries; 0.0.0.0 leaves it to use-bridge-address"),
		SETTING_SWITCH("use-bridge-address", &form->use_bridge_address,
			       "query from the bridge's IPv4 address, where it has one"),
		SETTING_DURATION("query-interval", "T", &v->query_interval, 2 * SHORTEST,
				 LONGEST_INTERVAL, "the time between general queries"),
		SETTING_DURATION(
			"query-response", "T", &v->query_response, SHORTEST, LONGEST_RESPONSE,
			"how long hosts may take to answer; at most half the interval is used"),
		SETTING_DURATION("last-member-interval", "T", &v->last_member_interval, SHORTEST,
				 LONGEST_RESPONSE, "the time between the queries after a leave"),
		SETTING_DURATION("membership-timeout", "T", &v->membership_timeout, 0,
				 MAX_ROBUSTNESS * LONGEST_INTERVAL,
				 "how long a silent member lasts; 0s follows the querier's timers"),
		SETTING_COUNT("robustness", "N", &v->robustness, 1, MAX_ROBUSTNESS,
			      "how many queries a member must miss"),
		SETTING_SWITCH("fast-leave", &v->fast_leave,
			       "on every port, obey a leave without asking for other members"),
		SETTING_SWITCH(
			"learn-routers", &v->learn_routers,
			"heed queries and PIM hellos on every port, not only on router ports"),
		SETTING_COUNT("igmp-version", "N", &v->igmp_version, 2, 3, "of the queries sent"),
		SETTING_COUNT("mld-version", "N", &v->mld_version, 1, 2, "of the queries sent"),
		SETTING_COUNT("group-limit", "N", &v->group_limit, 1, MCAST_MAX_GROUPS,
			      "groups that a port may learn, unless it has a limit of its own"),
		SETTING_COUNT("report-rate", "N", &v->report_rate, 1, MAX_RECORDS,
			      "group records a second that one port may report"),
		SETTING_COUNT("report-burst", "N", &v->report_burst, 1, MAX_RECORDS,
			      "group records that a quiet port may report at once"),
		SETTING_SWITCH("retune", &v->retune, "rebuild filters that outgrow their plan"),
		{},
	};
	union ip_address address;

	G_STATIC_ASSERT(sizeof(table) == sizeof(form->table));
	memcpy(form->table, table, sizeof(table));
	form->values = *values;
	form->use_bridge_address = !values->ignore_bridge_address;
	address_set_ipv4(&address, values->querier_address);
	form->address_text = format_address(&address);
	form->address = form->address_text.text;
}

int snoop_form_finish(struct snoop_form *form)
{
	struct snoop_settings *v = &form->values;
	uint64_t answered = v->query_interval + snoop_query_response(v);
	union ip_address address;

	TRY(parse_address("querier-address", form->address, &address));
	if (!address_is_ipv4(&address) || address.bytes[12] >= 224 || address.bytes[12] == 127)
		return misuse("querier-address must be an IPv4 address that a host could have, or "
			      "0.0.0.0, not '%s'",
			      form->address);
	v->querier_address = address.words[3];
	v->ignore_bridge_address = !form->use_bridge_address;

	if (v->querier && v->membership_timeout && v->membership_timeout <= answered)
		return misuse("a membership-timeout of %s would drop members between two queries; "
			      "make it longer than %s, or shorten query-interval",
			      format_duration(v->membership_timeout).text,
			      format_duration(answered).text);
	return 0;
}

int snoop_settings_read(struct instance *instance, struct snoop_settings *settings)
{
	*settings = snoop_defaults;
	if (!instance || !pins_have(&instance->pins, SETTINGS_MAP))
		return 0;

	const struct snoop_settings *pinned = pins_array(&instance->pins, SETTINGS_MAP);

	if (!pinned)
		return FAILED;
	/* A map that was made but never written holds zeros. */
	if (pinned->query_interval)
		*settings = *pinned;
	return 0;
}

int snoop_settings_write(struct instance *instance, const struct snoop_settings *settings)
{
	TRY(pins_ensure_map(&instance->pins, SETTINGS_MAP, 0));

	struct snoop_settings *pinned = pins_array(&instance->pins, SETTINGS_MAP);

	if (!pinned)
		return FAILED;
	*pinned = *settings;
	return 0;
}
