// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/firewall/chain.h"

#include <errno.h>
#include <linux/netfilter_bridge.h>

enum chain_scope chain_scope_in_bridge(unsigned int hook)
{
	if (hook == NF_BR_LOCAL_OUT)
		return SEES_NOTHING;
	return hook == NF_BR_LOCAL_IN ? SEES_BRIDGE_INPUT : SEES_BRIDGED;
}

enum chain_scope chain_scope_in_ip(unsigned int hook, enum chain_scope scope)
{
	if (hook == NF_INET_LOCAL_OUT)
		return SEES_NOTHING;
	return hook == NF_INET_LOCAL_IN ? SEES_IP_INPUT : scope;
}

struct chain *chains_add(GArray *chains, enum chain_scope scope, const char *format, ...)
{
	struct chain chain = { .scope = scope };
	va_list arguments;

	va_start(arguments, format);
	g_vsnprintf(chain.name, sizeof(chain.name), format, arguments);
	va_end(arguments);

	/* A name is any bytes, and may have been cut in the middle of a character. */
	for (const char *bad; !g_utf8_validate(chain.name, -1, &bad);)
		chain.name[bad - chain.name] = '?';
	g_array_append_val(chains, chain);
	return &g_array_index(chains, struct chain, chains->len - 1);
}

void chains_add_unreadable(GArray *chains, enum chain_scope scope, const char *tool)
{
	chains_add(chains, scope, "%s, whose rules cannot be read (%s),", tool, g_strerror(errno));
}
