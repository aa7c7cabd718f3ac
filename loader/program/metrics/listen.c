// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/metrics/listen.h"

#include <arpa/inet.h>
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/value.h"

#define DEFAULT_HOST "127.0.0.1"
#define DEFAULT_PORT "9747"
#define SETTINGS_PIN "bp_settings"

/* Cuts `text` in two. A half that is not there is empty. */
static void split(char *text, const char **host, const char **port)
{
	char *colon = strchr(text, ':'), *bracket = strchr(text, ']');

	*host = text;
	*port = "";
	if (*text == '[' && bracket && (!bracket[1] || bracket[1] == ':')) {
		*host = text + 1;
		*port = bracket[1] ? bracket + 2 : "";
		*bracket = '\0';
	} else if (colon && colon == strrchr(text, ':')) {
		*port = colon + 1;
		*colon = '\0';
	} else if (!text[strspn(text, "0123456789")]) {
		*host = "";
		*port = text;
	}
}

int listen_parse(const char *text, union listen_address *address)
{
	g_autofree char *copy = g_strdup(text);
	const char *host, *port;
	uint64_t number = 0;

	split(copy, &host, &port);
	if (!*host || !g_ascii_strcasecmp(host, "localhost"))
		host = DEFAULT_HOST;
	TRY(parse_count("the port", *port ? port : DEFAULT_PORT, 1, UINT16_MAX, &number));

	*address = (union listen_address){ .ipv6 = { .sin6_family = AF_INET6,
						     .sin6_port = htons(number) } };
	if (inet_pton(AF_INET6, host, &address->ipv6.sin6_addr) == 1)
		return 0;
	address->ipv4 = (struct sockaddr_in){ .sin_family = AF_INET, .sin_port = htons(number) };
	if (inet_pton(AF_INET, host, &address->ipv4.sin_addr) == 1)
		return 0;
	return fail("listen is '%.64s'; give an IP address and a port, such as " DEFAULT_HOST
		    ":" DEFAULT_PORT " or \"[::]:" DEFAULT_PORT "\"",
		    text);
}

static void format(const union listen_address *address, char *text, size_t size)
{
	char host[INET6_ADDRSTRLEN];

	if (address->any.sa_family == AF_INET)
		snprintf(text, size, "%s:%u",
			 inet_ntop(AF_INET, &address->ipv4.sin_addr, host, sizeof(host)),
			 ntohs(address->ipv4.sin_port));
	else
		snprintf(text, size, "[%s]:%u",
			 inet_ntop(AF_INET6, &address->ipv6.sin6_addr, host, sizeof(host)),
			 ntohs(address->ipv6.sin6_port));
}

static int read_section(const struct config_node *section, void *state)
{
	struct instance_settings *settings = state;
	const char *text = "";
	const struct setting keys[] = {
		SETTING_TEXT("listen", "ADDRESS:PORT", &text, "where the daemon serves /metrics"),
		{},
	};
	union listen_address address;

	if (!section)
		return 0;
	TRY(config_read_settings(section, keys, NULL));
	config_at(config_get(section, "listen"));
	TRY(listen_parse(text, &address));
	format(&address, settings->metrics_listen, sizeof(settings->metrics_listen));
	return 0;
}

bool metrics_are_configured(struct instance *instance)
{
	return pins_have(&instance->pins, SETTINGS_PIN);
}

static int capture(struct instance *instance, void *state)
{
	if (!metrics_are_configured(instance))
		return 0;

	const struct instance_settings *pinned = pins_array(&instance->pins, SETTINGS_PIN);

	if (!pinned)
		return FAILED;
	memcpy(state, pinned, sizeof(*pinned));
	return 0;
}

static json_t *describe(const void *state)
{
	const char *text = ((const struct instance_settings *)state)->metrics_listen;

	return *text ? json_pack("{ss}", "listen", text) : NULL;
}

static int apply(struct instance *instance, const void *running UNUSED, const void *wanted)
{
	g_autoptr(Map) map = map_create(SETTINGS_PIN, 0);

	if (!map)
		return FAILED;
	memcpy(map->data, wanted, sizeof(struct instance_settings));
	return pins_install_data(&instance->pins, g_steal_pointer(&map));
}

const struct config_section metrics_config = {
	.size = sizeof(struct instance_settings),
	.read = read_section,
	.capture = capture,
	.describe = describe,
	.apply = apply,
};
