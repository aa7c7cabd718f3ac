// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/etcd/gateway.h"

#include <curl/curl.h>
#include <glib-unix.h>

#define CONNECT_MS 2000L
#define STALL_SECONDS 4L
#define MAX_MESSAGE_BYTES (256 << 20)

struct gateway {
	char *url;
	const struct cluster_settings *settings;
	void *context;
	CURLM *multi;
	struct curl_slist *headers;
	GHashTable *watches; /* source ids, by descriptor */
	GQueue calls;
	guint timer;
};

struct call {
	CURL *easy;
	reply_function *reply;
	bool is_stream;
	GString *text;
	size_t searched; /* so much of the text has no line end */
	char fault[CURL_ERROR_SIZE];
};

static void end_call(struct gateway *gateway, struct call *call)
{
	curl_multi_remove_handle(gateway->multi, call->easy);
	curl_easy_cleanup(call->easy);
	g_string_free(call->text, TRUE);
	g_free(call);
}

/* An error is {"message": ...} from a call, and {"error": {"message": ...}} in a stream. */
static void hand_over(struct gateway *gateway, struct call *call, const char *text, size_t size)
{
	json_auto_t *message = json_loadb(text, size, 0, NULL);
	const json_t *error = json_object_get(message, "error");
	const char *complaint = json_string_value(
		json_object_get(json_is_object(error) ? error : message, "message"));
	const json_t *reply = json_object_get(message, "result") ?: message;

	if (!complaint && !json_object_get(reply, "header"))
		complaint = "the answer is not that of etcd's JSON gateway, version 3.4 or later";
	call->reply(complaint ? NULL : reply, complaint, gateway->context);
}

static void hand_over_lines(struct gateway *gateway, struct call *call)
{
	GString *text = call->text;
	size_t start = 0;

	for (const char *end;
	     (end = memchr(text->str + call->searched, '\n', text->len - call->searched));) {
		hand_over(gateway, call, text->str + start, end - text->str - start);
		call->searched = start = end + 1 - text->str;
	}
	g_string_erase(text, 0, start);
	call->searched = text->len;
}

/* Replies wait until here, as libcurl may not be called from its own callbacks. */
static void drive(struct gateway *gateway, curl_socket_t fd, int events)
{
	const CURLMsg *done;
	struct call *call;
	int count;

	curl_multi_socket_action(gateway->multi, fd, events, &count);
	for (GList *link = gateway->calls.head; link; link = link->next)
		if (((struct call *)link->data)->is_stream)
			hand_over_lines(gateway, link->data);
	while ((done = curl_multi_info_read(gateway->multi, &count))) {
		CURLcode result = done->data.result;

		curl_easy_getinfo(done->easy_handle, CURLINFO_PRIVATE, &call);
		if (result)
			call->reply(NULL, *call->fault ? call->fault : curl_easy_strerror(result),
				    gateway->context);
		else if (call->is_stream)
			call->reply(NULL, "it ended the watch", gateway->context);
		else
			hand_over(gateway, call, call->text->str, call->text->len);
		g_queue_remove(&gateway->calls, call);
		end_call(gateway, call);
	}
}

static gboolean on_ready(int fd, GIOCondition condition, void *gateway)
{
	drive(gateway, fd,
	      (condition & G_IO_OUT ? CURL_CSELECT_OUT : 0) |
		      (condition & ~G_IO_OUT ? CURL_CSELECT_IN : 0));
	return G_SOURCE_CONTINUE;
}

static gboolean on_timer(void *context)
{
	struct gateway *gateway = context;

	gateway->timer = 0;
	drive(gateway, CURL_SOCKET_TIMEOUT, 0);
	return G_SOURCE_REMOVE;
}

static void remove_watch(void *id)
{
	g_source_remove(GPOINTER_TO_UINT(id));
}

static int set_watch(CURL *easy UNUSED, curl_socket_t fd, int what, void *context, void *own UNUSED)
{
	struct gateway *gateway = context;
	GIOCondition wanted =
		(what & CURL_POLL_IN ? G_IO_IN : 0) | (what & CURL_POLL_OUT ? G_IO_OUT : 0);

	g_hash_table_remove(gateway->watches, GINT_TO_POINTER(fd));
	if (wanted)
		g_hash_table_insert(gateway->watches, GINT_TO_POINTER(fd),
				    GUINT_TO_POINTER(g_unix_fd_add(fd, wanted, on_ready, gateway)));
	return 0;
}

static int set_timer(CURLM *multi UNUSED, long ms, void *context)
{
	struct gateway *gateway = context;

	g_clear_handle_id(&gateway->timer, g_source_remove);
	if (ms >= 0)
		gateway->timer = g_timeout_add(ms, on_timer, gateway);
	return 0;
}

static size_t take_bytes(char *bytes, size_t one UNUSED, size_t size, void *context)
{
	struct call *call = context;

	g_string_append_len(call->text, bytes, size);
	return call->text->len > MAX_MESSAGE_BYTES ? 0 : size;
}

struct gateway *gateway_open(const char *url, const struct cluster_settings *settings,
			     void *context)
{
	struct gateway *gateway = g_new0(struct gateway, 1);
	static bool started;

	if (!started)
		started = !curl_global_init(CURL_GLOBAL_DEFAULT);
	gateway->url = g_strdup(url);
	gateway->settings = settings;
	gateway->context = context;
	gateway->watches = g_hash_table_new_full(NULL, NULL, NULL, remove_watch);
	/* A server that has lost its leader then ends a watch, rather than let it go stale. */
	gateway->headers = curl_slist_append(NULL, "Grpc-Metadata-Hasleader: true");
	gateway->headers = curl_slist_append(gateway->headers, "Content-Type: application/json");
	gateway->headers = curl_slist_append(gateway->headers, "Expect:");
	gateway->multi = curl_multi_init();
	curl_multi_setopt(gateway->multi, CURLMOPT_SOCKETFUNCTION, set_watch);
	curl_multi_setopt(gateway->multi, CURLMOPT_SOCKETDATA, gateway);
	curl_multi_setopt(gateway->multi, CURLMOPT_TIMERFUNCTION, set_timer);
	curl_multi_setopt(gateway->multi, CURLMOPT_TIMERDATA, gateway);
	return gateway;
}

void gateway_close(struct gateway *gateway)
{
	while (gateway->calls.length)
		end_call(gateway, g_queue_pop_head(&gateway->calls));
	curl_multi_cleanup(gateway->multi);
	g_clear_handle_id(&gateway->timer, g_source_remove);
	g_hash_table_unref(gateway->watches);
	curl_slist_free_all(gateway->headers);
	g_free(gateway->url);
	g_free(gateway);
}

static void set_tls(CURL *easy, const struct cluster_settings *settings)
{
	if (*settings->etcd_ca) {
		curl_easy_setopt(easy, CURLOPT_CAINFO, settings->etcd_ca);
		curl_easy_setopt(easy, CURLOPT_CAPATH, NULL);
	}
	if (*settings->etcd_cert) {
		curl_easy_setopt(easy, CURLOPT_SSLCERT, settings->etcd_cert);
		curl_easy_setopt(easy, CURLOPT_SSLKEY, settings->etcd_key);
	}
}

static void start(struct gateway *gateway, const char *method, json_t *request,
		  reply_function *reply, bool is_stream)
{
	g_autofree char *url = g_strconcat(gateway->url, "/v3/", method, NULL);
	g_autofree char *body = json_dumps(request, JSON_COMPACT);
	struct call *call = g_new(struct call, 1);
	CURL *easy = curl_easy_init();

	json_decref(request);
	*call = (struct call){ easy, reply, is_stream, .text = g_string_new("") };
	curl_easy_setopt(easy, CURLOPT_URL, url);
	curl_easy_setopt(easy, CURLOPT_COPYPOSTFIELDS, body);
	curl_easy_setopt(easy, CURLOPT_HTTPHEADER, gateway->headers);
	curl_easy_setopt(easy, CURLOPT_HTTP_VERSION, CURL_HTTP_VERSION_1_1);
	curl_easy_setopt(easy, CURLOPT_PROXY, "");
	curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
	curl_easy_setopt(easy, CURLOPT_CONNECTTIMEOUT_MS, CONNECT_MS);
	curl_easy_setopt(easy, CURLOPT_LOW_SPEED_LIMIT, is_stream ? 0L : 1L);
	curl_easy_setopt(easy, CURLOPT_LOW_SPEED_TIME, STALL_SECONDS);
	curl_easy_setopt(easy, CURLOPT_TCP_KEEPALIVE, 1L);
	curl_easy_setopt(easy, CURLOPT_TCP_KEEPIDLE, STALL_SECONDS);
	curl_easy_setopt(easy, CURLOPT_TCP_KEEPINTVL, 1L);
	curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, take_bytes);
	curl_easy_setopt(easy, CURLOPT_WRITEDATA, call);
	curl_easy_setopt(easy, CURLOPT_PRIVATE, call);
	curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, call->fault);
	set_tls(easy, gateway->settings);
	g_queue_push_tail(&gateway->calls, call);
	curl_multi_add_handle(gateway->multi, easy);
}

void gateway_call(struct gateway *gateway, const char *method, json_t *request,
		  reply_function *reply)
{
	start(gateway, method, request, reply, false);
}

void gateway_stream(struct gateway *gateway, const char *method, json_t *request,
		    reply_function *reply)
{
	start(gateway, method, request, reply, true);
}
