// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/lookup.h"

#include <glib.h>
#include <netdb.h>
#include <signal.h>
#include <string.h>

static void keep_family(struct host_lookup *lookup, const struct addrinfo *each, int family)
{
	for (; each && lookup->count < LOOKUP_ADDRESSES_MAX; each = each->ai_next)
		if (each->ai_family == family)
			memcpy(&lookup->addresses[lookup->count++], each->ai_addr,
			       each->ai_addrlen);
}

static int resolve(struct host_lookup *lookup, int flags)
{
	struct addrinfo wanted = { .ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV | flags };
	g_autofree char *port = g_strdup_printf("%u", (unsigned int)lookup->endpoint.port);
	struct addrinfo *found;
	int error = getaddrinfo(lookup->endpoint.host, port, &wanted, &found);

	if (error)
		return error;
	keep_family(lookup, found, AF_INET);
	keep_family(lookup, found, AF_INET6);
	freeaddrinfo(found);
	return 0;
}

static void *resolve_name(void *argument)
{
	struct host_lookup *lookup = argument;

	lookup->error = resolve(lookup, 0);
	__atomic_store_n(&lookup->done, true, __ATOMIC_RELEASE);
	host_lookup_release(lookup);
	return NULL;
}

struct host_lookup *host_lookup_start(const struct endpoint *endpoint)
{
	struct host_lookup *lookup = g_atomic_rc_box_new0(struct host_lookup);
	sigset_t all, before;

	lookup->endpoint = *endpoint;
	lookup->done = !resolve(lookup, AI_NUMERICHOST);
	if (lookup->done)
		return lookup;
	/* Signals are for the threads that expect them. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	g_thread_unref(g_thread_new("lookup", resolve_name, g_atomic_rc_box_acquire(lookup)));
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return lookup;
}

bool host_lookup_is_done(const struct host_lookup *lookup)
{
	return __atomic_load_n(&lookup->done, __ATOMIC_ACQUIRE);
}

void host_lookup_release(struct host_lookup *lookup)
{
	g_atomic_rc_box_release(lookup);
}
