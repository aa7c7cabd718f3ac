// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/node/settings.h"

#include <netinet/in.h>
#include <unistd.h>

#include "loader/base/log.h"
#include "loader/cluster/peers/channel.h"
#include "loader/cluster/peers/peers.h"

#include "loader/cluster/fabric/fabric.h"
#include "loader/kernel/ports.h"

const char *const cluster_transport_names[] = { "vxlan", "route", NULL };

/* The relay tree needs nothing beyond the cluster's own data path. */
static const struct cluster_transport vxlan_transport = {};

const struct cluster_transport *const cluster_transports[TRANSPORT_COUNT] = {
	[TRANSPORT_VXLAN] = &vxlan_transport,
	[TRANSPORT_ROUTE] = &fabric_transport,
};

static int copy_text(const char *what, const char *text, char *to, size_t size)
{
	if (text && g_strlcpy(to, text, size) >= size)
		return misuse("%s is '%.40s...', of %zu bytes; the limit is %zu", what, text,
			      strlen(text), size - 1);
	return 0;
}

#define COPY_TEXT(what, text, to) copy_text(what, text, to, sizeof(to))

static int parse_node_address(const char *what, const char *text, union ip_address *address)
{
	TRY(parse_address(what, text, address));
	if (address_is_multicast(address) || IN6_IS_ADDR_LINKLOCAL(address) ||
	    IN6_IS_ADDR_UNSPECIFIED(address) || (address_is_ipv4(address) && !address->words[3]))
		return misuse("%s is '%s'; give a unicast address that the other nodes can reach, "
			      "and not a link-local one",
			      what, text);
	return 0;
}

/* Lists are taken as people write them: with commas, blanks or a line for each item. */
static char **split_list(const char *list)
{
	char **items = g_strsplit_set(list ?: "", ", \t\r\n", -1), **end = items;

	for (char **item = items; *item; item++) {
		if (**item)
			*end++ = *item;
		else
			g_free(*item);
	}
	*end = NULL;
	return items;
}

static int check_peer(const char *host, const union ip_address *own)
{
	union ip_address address;

	if (!g_hostname_is_ip_address(host)) {
		if (host[strspn(host, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "._-")] ||
		    !host[strspn(host, G_CSET_DIGITS ".")])
			return misuse("the peer '%.64s' is neither an address nor a host name; "
				      "the port is the same for all, and is set with --port",
				      host);
		return 0;
	}
	TRY(parse_node_address("a peer", host, &address));
	if (address_is_ipv4(&address) != address_is_ipv4(own))
		return misuse("the peer %s and this node's address %s are of two IP versions; "
			      "all nodes use one",
			      host, format_address(own).text);
	return 0;
}

static int take_peers(const char *list, struct cluster_settings *settings)
{
	g_auto(GStrv) hosts = split_list(list);
	g_autofree char *joined = g_strjoinv(",", hosts);

	if (g_strv_length(hosts) > PEERS_MAX)
		return misuse("there are %u peers, and the limit is %d; use etcd",
			      g_strv_length(hosts), PEERS_MAX);
	for (char **host = hosts; *host; host++)
		TRY(check_peer(*host, &settings->address));
	return COPY_TEXT("peers", joined, settings->peers);
}

static int take_etcd(const char *list, struct cluster_settings *settings)
{
	g_auto(GStrv) urls = split_list(list);
	bool has_tls_files = *settings->etcd_ca || *settings->etcd_cert;

	for (char **url = urls; *url; url++) {
		g_autoptr(GUri) uri = g_uri_parse(*url, G_URI_FLAGS_NONE, NULL);
		const char *scheme = uri && g_uri_get_host(uri) && *g_uri_get_host(uri)
					     ? g_uri_get_scheme(uri)
					     : "";

		if (!g_str_equal(scheme, "http") && !g_str_equal(scheme, "https"))
			return misuse("etcd is '%.64s'; give a URL, such as https://10.0.0.2:2379",
				      *url);
		if (g_uri_get_userinfo(uri))
			return misuse("an etcd URL holds a user's name; use a client certificate");
		if (has_tls_files && g_str_equal(scheme, "http"))
			return misuse("%s would not use the TLS files; write https://", *url);
		while (g_str_has_suffix(*url, "/"))
			*strrchr(*url, '/') = '\0';
	}

	g_autofree char *joined = g_strjoinv(",", urls);

	return COPY_TEXT("etcd", joined, settings->etcd);
}

static int take_network(const char *text, struct cluster_settings *settings)
{
	g_auto(GStrv) halves = g_strsplit(text, "=", 2);
	struct cluster_network_setting network = {};
	uint32_t place = 0;
	uint64_t vni;

	if (!halves[1])
		return misuse("the network is '%.64s'; write VNI=BRIDGE, as in 1=docker0", text);
	TRY(parse_count("a network's VNI", halves[0], 1, CLUSTER_MAX_VNI, &vni));
	if (ports_check_name(halves[1]) < 0)
		return MISUSED;
	network.vni = vni;
	if (!g_str_equal(halves[1], NO_BRIDGE))
		g_strlcpy(network.bridge, halves[1], sizeof(network.bridge));
	for (uint32_t i = 0; i < settings->network_count; i++) {
		if (settings->networks[i].vni == vni ||
		    g_str_equal(settings->networks[i].bridge, network.bridge))
			return misuse("the network '%s' repeats a VNI or a bridge; each has one "
				      "of the other",
				      text);
		place += settings->networks[i].vni < vni;
	}
	if (settings->network_count == CLUSTER_MAX_NETWORKS)
		return misuse("'%s' is one network too many; the limit is %d", text,
			      CLUSTER_MAX_NETWORKS);
	memmove(&settings->networks[place + 1], &settings->networks[place],
		(settings->network_count++ - place) * sizeof(network));
	settings->networks[place] = network;
	return 0;
}

static int take_file(const char *what, const char *path, char *(*locate)(const char *path),
		     char to[CLUSTER_PATH_SIZE])
{
	g_autofree char *located = path ? locate(path) : NULL;
	g_autofree char *absolute = path ? g_canonicalize_filename(located, NULL) : NULL;

	if (absolute && access(absolute, R_OK))
		return fail_errno("cannot read %s, the %s", absolute, what);
	return copy_text(what, absolute, to, CLUSTER_PATH_SIZE);
}

static int take_directory(const struct cluster_options *options, char *(*locate)(const char *path),
			  struct cluster_settings *settings)
{
	uint8_t key[CHANNEL_KEY_SIZE];

	TRY(take_file("key-file", options->key_file, locate, settings->key_file));
	TRY(take_file("etcd-ca", options->etcd_ca, locate, settings->etcd_ca));
	TRY(take_file("etcd-cert", options->etcd_cert, locate, settings->etcd_cert));
	TRY(take_file("etcd-key", options->etcd_key, locate, settings->etcd_key));
	TRY(COPY_TEXT("etcd-prefix", options->etcd_prefix, settings->etcd_prefix));
	TRY(take_peers(options->peers, settings));
	TRY(take_etcd(options->etcd, settings));

	if (!*settings->peers == !*settings->etcd)
		return misuse("give either peers or etcd, by which the nodes find each other");
	if (*settings->etcd && options->key_file)
		return misuse("key-file is for peers; with etcd, use etcd-cert and etcd-key");
	if (*settings->peers &&
	    (options->etcd_prefix || options->etcd_ca || options->etcd_cert || options->etcd_key))
		return misuse("the etcd-* settings are for etcd; with peers, use key-file");
	if (!options->etcd_cert != !options->etcd_key)
		return misuse("etcd-cert and etcd-key go together; give both");
	return channel_read_key(settings->key_file, key);
}

int cluster_settings_from(const struct cluster_options *options, char *(*locate)(const char *path),
			  struct cluster_settings *settings)
{
	g_auto(GStrv) networks = split_list(options->networks);

	*settings = (struct cluster_settings){ .port = options->port ?: CLUSTER_DEFAULT_PORT,
					       .fanout = options->fanout ?: CLUSTER_DEFAULT_FANOUT,
					       .mtu = options->mtu,
					       .transport = options->transport };
	if (!options->address)
		return misuse("the address is missing; give the one that other nodes reach");
	TRY(parse_node_address("the address", options->address, &settings->address));
	TRY(COPY_TEXT("the name", options->name, settings->name));
	for (char **network = networks; *network; network++)
		TRY(take_network(*network, settings));
	if (settings->transport != TRANSPORT_VXLAN && settings->network_count > 1)
		return misuse("the %s transport carries one network; leave out the others",
			      cluster_transport_names[settings->transport]);
	return take_directory(options, locate, settings);
}

int cluster_settings_complete(struct instance *instance, const struct cluster_settings *running,
			      struct cluster_settings *settings)
{
	const struct cluster_transport *transport = cluster_transports[settings->transport];

	if (running &&
	    (!address_equal(&running->address, &settings->address) ||
	     running->port != settings->port || running->transport != settings->transport))
		return fail("this node is %s, on port %u over %s; to change one of these, run "
			    "'bloomplane cluster detach' first",
			    format_address(&running->address).text, running->port,
			    cluster_transport_names[running->transport]);
	if (running && !settings->network_count) {
		settings->network_count = running->network_count;
		memcpy(settings->networks, running->networks, sizeof(settings->networks));
	}
	if (transport->check)
		TRY(transport->check(instance, settings->name));
	if (!*settings->name)
		g_strlcpy(settings->name, running ? running->name : g_get_host_name(),
			  sizeof(settings->name));
	return 0;
}

bool cluster_settings_have(const struct cluster_settings *settings, uint32_t vni)
{
	for (uint32_t i = 0; settings && i < settings->network_count; i++)
		if (settings->networks[i].vni == vni)
			return true;
	return false;
}
