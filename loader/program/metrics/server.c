// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/metrics/server.h"

#include <glib-unix.h>
#include <microhttpd.h>

#include "loader/base/log.h"
#include "loader/frame/metrics/exposition.h"
#include "loader/kernel/fd.h"
#include "loader/program/metrics/listen.h"

#define MAX_CONNECTIONS 64U
#define IDLE_SECONDS 10U

struct metrics_server {
	struct MHD_Daemon *http;
	int (*collect)(struct metrics *metrics);
	guint watch, timer;
};

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned int status,
			       const char *text)
{
	struct MHD_Response *response =
		MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY);

	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE,
				"text/plain; version=0.0.4; charset=utf-8");
	MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");

	enum MHD_Result result = MHD_queue_response(connection, status, response);

	MHD_destroy_response(response);
	return result;
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *url,
			      const char *method, const char *version UNUSED,
			      const char *body UNUSED, size_t *body_size UNUSED,
			      void **request UNUSED)
{
	const struct metrics_server *server = context;

	if (!g_str_equal(method, "GET") && !g_str_equal(method, "HEAD"))
		return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "Use GET.\n");
	if (!g_str_equal(url, "/metrics"))
		return respond(connection, MHD_HTTP_NOT_FOUND, "The metrics are at /metrics.\n");

	g_autoptr(Metrics) metrics = metrics_new();

	if (server->collect(metrics) < 0)
		return respond(connection, MHD_HTTP_INTERNAL_SERVER_ERROR,
			       "The metrics cannot be read; the daemon's log says why.\n");

	g_autofree char *text = metrics_text(metrics);

	return respond(connection, MHD_HTTP_OK, text);
}

static gboolean on_timeout(void *context);

static void run(struct metrics_server *server)
{
	MHD_UNSIGNED_LONG_LONG wait_ms;

	MHD_run(server->http);
	g_clear_handle_id(&server->timer, g_source_remove);
	if (MHD_get_timeout(server->http, &wait_ms) == MHD_YES)
		server->timer = g_timeout_add(wait_ms, on_timeout, server);
}

static gboolean on_timeout(void *context)
{
	run(context);
	return G_SOURCE_REMOVE;
}

static gboolean on_ready(int fd UNUSED, GIOCondition condition UNUSED, void *context)
{
	run(context);
	return G_SOURCE_CONTINUE;
}

/* Opened here and not by the library, which would not say why it could not. */
static int open_socket(const char *where)
{
	union listen_address address;
	int on = 1;

	TRY(listen_parse(where, &address));

	AUTO_FD fd = socket(address.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) ||
	    bind(fd, &address.any, sizeof(address)) || listen(fd, MAX_CONNECTIONS))
		return fail_errno("cannot serve the metrics on %s", where);
	return fd_steal(&fd);
}

struct metrics_server *metrics_server_start(const char *where,
					    int (*collect)(struct metrics *metrics))
{
	g_autofree struct metrics_server *server = g_new0(struct metrics_server, 1);
	int fd = open_socket(where);

	if (fd < 0)
		return NULL;
	server->collect = collect;
	/* The library takes the socket over, and closes it also when it fails. */
	server->http = MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, answer, server,
					MHD_OPTION_LISTEN_SOCKET, fd, MHD_OPTION_CONNECTION_LIMIT,
					MAX_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT,
					IDLE_SECONDS, MHD_OPTION_END);
	if (!server->http) {
		(void)fail_errno("cannot start the HTTP server on %s", where);
		return NULL;
	}
	server->watch =
		g_unix_fd_add(MHD_get_daemon_info(server->http, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd,
			      G_IO_IN, on_ready, server);
	log_note("serving metrics at http://%s/metrics", where);
	return g_steal_pointer(&server);
}

void metrics_server_stop(struct metrics_server *server)
{
	g_clear_handle_id(&server->timer, g_source_remove);
	g_source_remove(server->watch);
	MHD_stop_daemon(server->http);
	g_free(server);
}
