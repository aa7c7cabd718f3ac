// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/peers/resolver.h"

#include <netdb.h>

#include "loader/cluster/directory/sockets.h"

struct lookup {
	char **hosts;
	int family;
	resolved_function *done; /* only the main thread touches it */
	void *context;
	GArray *addresses;
	char *fault;
};

static gboolean finish(void *context)
{
	struct lookup *lookup = context;

	if (lookup->done)
		lookup->done(lookup->addresses, lookup->fault, lookup->context);
	g_strfreev(lookup->hosts);
	g_array_unref(lookup->addresses);
	g_free(lookup->fault);
	g_free(lookup);
	return G_SOURCE_REMOVE;
}

static void *resolve(void *context)
{
	struct lookup *lookup = context;
	const struct addrinfo hints = { .ai_family = lookup->family, .ai_socktype = SOCK_STREAM };

	for (char **host = lookup->hosts; *host; host++) {
		struct addrinfo *found = NULL;
		int error = getaddrinfo(*host, NULL, &hints, &found);
		union ip_address address;

		if (error && !lookup->fault)
			lookup->fault = g_strdup_printf("cannot resolve the peer '%s': %s", *host,
							gai_strerror(error));
		for (const struct addrinfo *each = found; each; each = each->ai_next)
			if (address_of_socket(each->ai_addr, &address))
				g_array_append_val(lookup->addresses, address);
		g_clear_pointer(&found, freeaddrinfo);
	}
	g_idle_add_full(G_PRIORITY_DEFAULT, finish, lookup, NULL);
	return NULL;
}

struct lookup *lookup_start(const char *hosts, int family, resolved_function *done, void *context)
{
	struct lookup *lookup = g_new(struct lookup, 1);

	*lookup =
		(struct lookup){ .hosts = g_strsplit(hosts, ",", -1),
				 .family = family,
				 .done = done,
				 .context = context,
				 .addresses = g_array_new(FALSE, FALSE, sizeof(union ip_address)) };
	g_thread_unref(g_thread_new("resolver", resolve, lookup));
	return lookup;
}

void lookup_cancel(struct lookup *lookup)
{
	lookup->done = NULL;
}
