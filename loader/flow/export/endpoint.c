// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/endpoint.h"

#include <arpa/inet.h>
#include <glib.h>
#include <string.h>

#include "include/flow/flow.h"
#include "loader/base/log.h"
#include "loader/base/value.h"

#define IPFIX_PORT "4739"
#define NETFLOW_PORT "2055"
#define HOST_CHARACTERS G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-._:%"

static bool is_ipv6_address(const char *text)
{
	struct in6_addr address;

	return inet_pton(AF_INET6, text, &address) == 1;
}

static int parse_endpoint(const char *key, const char *text, struct endpoint *endpoint)
{
	const char *usual_port = endpoint->format == EXPORT_IPFIX ? IPFIX_PORT : NETFLOW_PORT;
	g_autofree char *what = g_strconcat("the port of ", key, NULL);
	bool bracketed = *text == '[';
	const char *host = text + bracketed;
	size_t length = is_ipv6_address(text) ? strlen(text) : strcspn(host, bracketed ? "]" : ":");
	const char *rest = host + length + (bracketed && host[length]);

	if (!length || length > ENDPOINT_HOST_MAX || strspn(host, HOST_CHARACTERS) < length ||
	    (bracketed && !host[length]) || (*rest && (*rest != ':' || strpbrk(rest + 1, ":/"))) ||
	    strlen(rest) > strlen(":65535") + 1)
		return misuse("%s is '%.64s'; give HOST:PORT, such as 192.0.2.1:%s or "
			      "[2001:db8::1]:%s",
			      key, text, usual_port, usual_port);
	g_strlcpy(endpoint->text, text, sizeof(endpoint->text));
	g_strlcpy(endpoint->host, host, length + 1);
	return parse_count(what, *rest ? rest + 1 : usual_port, 1, UINT16_MAX, &endpoint->port);
}

static int add_endpoint(struct endpoints *endpoints, const char *key, const char *text,
			enum export_format format)
{
	struct endpoint new = { .format = format };

	TRY(parse_endpoint(key, text, &new));
	for (unsigned int i = 0; i < endpoints->count; i++)
		if (endpoints->each[i].port == new.port &&
		    !g_ascii_strcasecmp(endpoints->each[i].host, new.host))
			return misuse("the collector %s is named twice, and would count each flow "
				      "twice; remove one",
				      text);
	if (endpoints->count == ENDPOINTS_MAX)
		return misuse("%s is one collector more than the limit of %d", text, ENDPOINTS_MAX);
	endpoints->each[endpoints->count++] = new;
	return 0;
}

static int add_list(struct endpoints *endpoints, const char *key, const char *list,
		    enum export_format format)
{
	if (!list)
		return 0;
	if (strlen(list) >= FLOW_COLLECTORS_SIZE)
		return misuse("%s is longer than the limit of %d bytes", key,
			      FLOW_COLLECTORS_SIZE - 1);

	g_auto(GStrv) texts = g_strsplit(list, ",", -1);

	for (char **text = texts; *text; text++)
		TRY(add_endpoint(endpoints, key, g_strstrip(*text), format));
	return 0;
}

int endpoints_parse(const char *ipfix, const char *netflow9, struct endpoints *endpoints)
{
	endpoints->count = 0;
	TRY(add_list(endpoints, "ipfix", ipfix, EXPORT_IPFIX));
	return add_list(endpoints, "netflow9", netflow9, EXPORT_NETFLOW9);
}
