// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A node believes only what it reads from a connection that it dialled, since a guest behind a
 * peer's NAT can dial from that peer's address but cannot answer at it. It publishes on a
 * connection that came in once that has echoed the nonce which it sent to the peer by dialling.
 */
#include "loader/cluster/peers/peers.h"

#include <glib-unix.h>
#include <netinet/tcp.h>
#include <sodium.h>

#include "loader/base/log.h"
#include "loader/cluster/directory/sockets.h"
#include "loader/cluster/peers/channel.h"
#include "loader/cluster/peers/resolver.h"
#include "loader/kernel/fd.h"

#define TICK_MS 500
#define RESOLVE_TICKS 10
#define HANDSHAKE_TICKS 6
#define SILENCE_SECONDS 6
#define MAX_UNPROVEN 2
#define MAX_ECHO_BACKLOG 4096

struct connection {
	struct peer *peer;
	struct channel channel;
	int fd;
	GSource *watch;
	void *tag;
	unsigned int ticks;
	uint64_t unsent_shards;
	bool unsent_record;
};

struct peer {
	struct peers *peers;
	struct cluster_node *node;
	struct connection *dialled, *proven;
	GQueue unproven;
	const char *fault; /* the last that was logged */
};

struct peers {
	struct directory *directory;
	const struct cluster_settings *settings;
	uint8_t key[CHANNEL_KEY_SIZE];
	GHashTable *by_node;
	int listener;
	guint accepting, tick;
	struct lookup *lookup;
	unsigned int resolve_in;
	char *resolve_fault;
};

static void hang_up(struct connection *connection)
{
	struct peer *peer = connection->peer;

	if (peer->dialled == connection) {
		peer->dialled = NULL;
		peer->node->unreachable = true;
	}
	if (peer->proven == connection)
		peer->proven = NULL;
	g_queue_remove(&peer->unproven, connection);
	g_source_destroy(connection->watch);
	g_source_unref(connection->watch);
	close(connection->fd);
	channel_close(&connection->channel);
	g_free(connection);
}

static void want_to_write(struct connection *connection)
{
	g_source_modify_unix_fd(connection->watch, connection->tag, G_IO_IN | G_IO_OUT);
}

static void send_part(struct connection *connection, unsigned int part)
{
	g_autoptr(GBytes) bytes = directory_encode(connection->peer->peers->directory, part);

	channel_send(&connection->channel, part, g_bytes_get_data(bytes, NULL),
		     g_bytes_get_size(bytes));
}

/* Parts are encoded only when the last have gone, so a slow peer holds one summary at most. */
static bool flush(struct connection *connection)
{
	GByteArray *out = connection->channel.out;

	if (!out->len) {
		for (unsigned int index = 0; index < SUMMARY_SHARDS; index++)
			if (connection->unsent_shards >> index & 1)
				send_part(connection, index);
		if (connection->unsent_record)
			send_part(connection, PART_RECORD);
		connection->unsent_shards = connection->unsent_record = 0;
	}

	ssize_t sent = out->len ? send(connection->fd, out->data, out->len, MSG_NOSIGNAL) : 0;

	if (sent > 0)
		g_byte_array_remove_range(out, 0, sent);
	if (!out->len && !connection->unsent_shards && !connection->unsent_record)
		g_source_modify_unix_fd(connection->watch, connection->tag, G_IO_IN);
	return sent >= 0 || errno == EAGAIN;
}

static void echo(void *incoming, void *context UNUSED)
{
	const struct connection *connection = incoming;
	struct connection *dialled = connection ? connection->peer->dialled : NULL;

	if (!dialled || !connection->channel.greeted || !dialled->channel.greeted ||
	    dialled->channel.out->len > MAX_ECHO_BACKLOG)
		return;
	channel_send(&dialled->channel, FRAME_ECHO, connection->channel.far_nonce,
		     CHANNEL_NONCE_SIZE);
	want_to_write(dialled);
}

static void take_echo(struct connection *connection, const uint8_t *nonce, size_t size)
{
	struct peer *peer = connection->peer;

	if (peer->proven == connection || !peer->dialled || size != CHANNEL_NONCE_SIZE ||
	    sodium_memcmp(nonce, peer->dialled->channel.nonce, size))
		return;
	if (peer->proven)
		hang_up(peer->proven);
	g_queue_remove(&peer->unproven, connection);
	peer->proven = connection;
	connection->unsent_shards = peer->peers->directory->self.record.shards;
	connection->unsent_record = true;
	want_to_write(connection);
}

static const char *take_frame(uint8_t type, const uint8_t *body, size_t size, void *context)
{
	struct connection *connection = context;
	struct peer *peer = connection->peer;

	if (connection != peer->dialled) {
		if (type == FRAME_HELLO)
			echo(connection, NULL);
		else if (type == FRAME_ECHO)
			take_echo(connection, body, size);
	} else if (type == FRAME_HELLO) {
		g_queue_foreach(&peer->unproven, echo, NULL);
		echo(peer->proven, NULL);
	} else if (directory_take(peer->peers->directory, peer->node, type, body, size)) {
		peer->node->unreachable = false;
		peer->fault = NULL;
	} else {
		return "what it publishes is malformed";
	}
	return NULL;
}

static gboolean on_ready(GSource *source UNUSED, GSourceFunc callback UNUSED, void *context)
{
	struct connection *connection = context;
	struct peer *peer = connection->peer;
	uint8_t bytes[65536];
	ssize_t size = recv(connection->fd, bytes, sizeof(bytes), 0);
	bool ended = !size || (size < 0 && errno != EAGAIN);
	/* Our hello goes out first, so that the far end too can tell that the keys differ. */
	bool sound = !ended && flush(connection);
	const char *fault = sound && size > 0 ? channel_receive(&connection->channel, bytes, size,
								take_frame, connection)
					      : NULL;

	if (fault && connection == peer->dialled && fault != peer->fault) {
		log_warning("refusing the peer %s: %s", format_address(&peer->node->address).text,
			    fault);
		peer->fault = fault;
	}
	if (!sound || fault)
		hang_up(connection);
	return G_SOURCE_CONTINUE;
}

static struct connection *converse(struct peer *peer, int fd, bool dialled)
{
	static GSourceFuncs functions = { .dispatch = on_ready };
	struct connection *connection = g_new0(struct connection, 1);

	socket_set(fd, IPPROTO_TCP, TCP_NODELAY, true);
	socket_set(fd, SOL_SOCKET, SO_KEEPALIVE, true);
	socket_set(fd, IPPROTO_TCP, TCP_KEEPIDLE, SILENCE_SECONDS / 2);
	socket_set(fd, IPPROTO_TCP, TCP_KEEPINTVL, 1);
	socket_set(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, SILENCE_SECONDS * 1000);
	connection->peer = peer;
	connection->fd = fd;
	channel_open(&connection->channel, peer->peers->key, dialled,
		     &peer->peers->settings->address, &peer->node->address);
	connection->watch = g_source_new(&functions, sizeof(GSource));
	connection->tag = g_source_add_unix_fd(connection->watch, fd, G_IO_IN | G_IO_OUT);
	g_source_set_callback(connection->watch, NULL, connection, NULL);
	g_source_attach(connection->watch, NULL);
	return connection;
}

static void dial(struct peer *peer)
{
	const struct cluster_settings *settings = peer->peers->settings;
	union socket_address far = socket_address_of(&peer->node->address, settings->port);
	AUTO_FD fd = socket_open_at(&settings->address, 0, SOCK_STREAM);

	if (fd >= 0 && (!connect(fd, &far.any, sizeof(far)) || errno == EINPROGRESS))
		peer->dialled = converse(peer, fd_steal(&fd), true);
}

static void free_peer(void *context)
{
	struct peer *peer = context;

	if (peer->dialled)
		hang_up(peer->dialled);
	if (peer->proven)
		hang_up(peer->proven);
	for (guint left = peer->unproven.length; left; left--)
		hang_up(g_queue_peek_head(&peer->unproven));
	g_free(peer);
}

static struct peer *peer_of(struct peers *peers, struct cluster_node *node)
{
	struct peer *peer = g_hash_table_lookup(peers->by_node, node);

	if (!peer) {
		peer = g_new0(struct peer, 1);
		peer->peers = peers;
		peer->node = node;
		node->unreachable = true;
		g_hash_table_insert(peers->by_node, node, peer);
	}
	return peer;
}

static gboolean on_caller(int listener, GIOCondition condition UNUSED, void *context)
{
	struct peers *peers = context;
	union socket_address far = {};
	union ip_address address;
	AUTO_FD fd = accept4(listener, &far.any, &(socklen_t){ sizeof(far) },
			     SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd < 0 || !address_of_socket(&far.any, &address))
		return G_SOURCE_CONTINUE;

	struct cluster_node *node = directory_find(peers->directory, &address);

	/* It may be a new node that the names already stand for. */
	if (!node) {
		peers->resolve_in = 0;
		return G_SOURCE_CONTINUE;
	}

	struct peer *peer = peer_of(peers, node);

	if (peer->unproven.length == MAX_UNPROVEN)
		hang_up(g_queue_peek_head(&peer->unproven));
	g_queue_push_tail(&peer->unproven, converse(peer, fd_steal(&fd), false));
	if (!peer->dialled)
		dial(peer);
	return G_SOURCE_CONTINUE;
}

static void dial_all(struct peers *peers)
{
	for_each_node(node, peers->directory)
	{
		struct peer *peer = peer_of(peers, node);

		if (!peer->dialled)
			dial(peer);
	}
}

static bool lists_names(const char *hosts)
{
	g_auto(GStrv) list = g_strsplit(hosts, ",", -1);

	for (char **host = list; *host; host++)
		if (!g_hostname_is_ip_address(*host))
			return true;
	return false;
}

/* A name may drop an address while that node's daemon restarts, so the node stays until it is down.
 */
static void on_resolved(const GArray *addresses, const char *fault, void *context)
{
	struct peers *peers = context;
	struct directory *directory = peers->directory;

	peers->lookup = NULL;
	if (!fault && addresses->len > PEERS_MAX)
		fault = "the peers' names stand for over " G_STRINGIFY(
			PEERS_MAX) " nodes; use etcd";
	if (fault && g_strcmp0(fault, peers->resolve_fault))
		log_warning("%s", fault);
	g_free(peers->resolve_fault);
	peers->resolve_fault = g_strdup(fault);

	for_each_node(node, directory) node->listed &= fault != NULL;
	for (guint i = 0; i < MIN(addresses->len, PEERS_MAX); i++) {
		struct cluster_node *node =
			directory_add(directory, &g_array_index(addresses, union ip_address, i));

		if (node)
			node->listed = true;
	}
	for (guint i = lists_names(peers->settings->peers) ? 0 : directory->nodes->len; i-- > 0;)
		if (!((struct cluster_node *)directory->nodes->pdata[i])->listed)
			directory_forget(directory, directory->nodes->pdata[i]);
	directory_claim(directory, addresses->len);
	dial_all(peers);
}

static gboolean on_tick(void *context)
{
	struct peers *peers = context;
	int family = address_is_ipv4(&peers->settings->address) ? AF_INET : AF_INET6;

	if (peers->resolve_in) {
		peers->resolve_in--;
	} else if (!peers->lookup) {
		peers->lookup = lookup_start(peers->settings->peers, family, on_resolved, peers);
		peers->resolve_in = RESOLVE_TICKS;
	}
	for_each_node(node, peers->directory)
	{
		struct connection *dialled = peer_of(peers, node)->dialled;

		if (dialled && node->unreachable && ++dialled->ticks > HANDSHAKE_TICKS)
			hang_up(dialled);
	}
	dial_all(peers);
	return G_SOURCE_CONTINUE;
}

static void on_change(const struct directory_event *event, void *context)
{
	struct peers *peers = context;

	if (event->change == CHANGED_GONE)
		g_hash_table_remove(peers->by_node, event->node);
	if (event->change != CHANGED_SELF)
		return;
	for_each_node(node, peers->directory)
	{
		struct connection *proven = peer_of(peers, node)->proven;

		if (!proven)
			continue;
		if (event->part == PART_RECORD)
			proven->unsent_record = true;
		else
			proven->unsent_shards |= 1ULL << event->part;
		want_to_write(proven);
	}
}

static void *open_peers(struct directory *directory, const struct cluster_settings *settings)
{
	g_autofree struct peers *peers = g_new0(struct peers, 1);

	if (channel_read_key(settings->key_file, peers->key) < 0)
		return NULL;

	AUTO_FD listener = socket_open_at(&settings->address, settings->port, SOCK_STREAM);

	if (listener < 0 || listen(listener, PEERS_MAX)) {
		(void)fail_errno("cannot listen for peers on TCP port %u of %s", settings->port,
				 format_address(&settings->address).text);
		return NULL;
	}
	peers->directory = directory;
	peers->settings = settings;
	peers->by_node = g_hash_table_new_full(NULL, NULL, NULL, free_peer);
	peers->listener = fd_steal(&listener);
	peers->accepting = g_unix_fd_add(peers->listener, G_IO_IN, on_caller, peers);
	peers->tick = g_timeout_add(TICK_MS, on_tick, peers);
	directory_listen(directory, on_change, peers);
	on_tick(peers);
	return g_steal_pointer(&peers);
}

static void close_peers(void *state)
{
	struct peers *peers = state;

	directory_unlisten(peers->directory, peers);
	g_clear_pointer(&peers->lookup, lookup_cancel);
	g_source_remove(peers->tick);
	g_source_remove(peers->accepting);
	close(peers->listener);
	g_hash_table_unref(peers->by_node);
	g_free(peers->resolve_fault);
	sodium_memzero(peers->key, sizeof(peers->key));
	g_free(peers);
}

static const char *trouble(const void *state)
{
	return ((const struct peers *)state)->resolve_fault;
}

const struct directory_source peers_source = { open_peers, close_peers, trouble };
