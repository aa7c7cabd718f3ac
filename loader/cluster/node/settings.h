// SPDX-License-Identifier: GPL-2.0-or-later
/* The cluster's settings as users give them: in flags, or under the same names in the config. */
#pragma once

#include "loader/base/args/setting.h"
#include "loader/cluster/directory/transport.h"

#define CLUSTER_DEFAULT_FANOUT 4
#define CLUSTER_MIN_MTU 576
#define CLUSTER_MAX_VNI 0xffffff
/* Stands where a bridge's name does, for the mcast ports that are in no bridge. */
#define NO_BRIDGE "none"

/* A number that is 0, and a text that is NULL, has not been given. Lists are joined with commas. */
struct cluster_options {
	const char *address, *name, *peers, *etcd, *networks;
	const char *key_file, *etcd_prefix, *etcd_ca, *etcd_cert, *etcd_key;
	uint64_t port, fanout, mtu;
	int transport;
};

extern const char *const cluster_transport_names[];
/* By enum cluster_transport_id. */
extern const struct cluster_transport *const cluster_transports[TRANSPORT_COUNT];

/* All but the lists, which a flag and the config write differently. */
#define CLUSTER_SETTINGS(to)                                                                       \
	SETTING_TEXT("name", "NAME", &(to)->name, "what others call it (default: the host's)"),    \
		SETTING_COUNT("fanout", "N", &(to)->fanout, 1, CLUSTER_MAX_FANOUT,                 \
			      "send at most N copies of a packet (default 4)"),                    \
		SETTING_COUNT("port", "N", &(to)->port, 1, UINT16_MAX,                             \
			      "UDP for VXLAN, and TCP for --peers (default 4789)"),                \
		SETTING_COUNT("mtu", "BYTES", &(to)->mtu, CLUSTER_MIN_MTU, UINT16_MAX,             \
			      "the MTU between nodes (default: the interface's)"),                 \
		SETTING_CHOICE("transport", &(to)->transport, cluster_transport_names,             \
			       "what carries the frames (default vxlan)"),                         \
		SETTING_TEXT("key-file", "FILE", &(to)->key_file,                                  \
			     "authenticate --peers with this secret"),                             \
		SETTING_TEXT("etcd-prefix", "KEY", &(to)->etcd_prefix,                             \
			     "keep the directory under this key (default /bloomplane)"),           \
		SETTING_TEXT("etcd-ca", "FILE", &(to)->etcd_ca, "trust this authority for etcd"),  \
		SETTING_TEXT("etcd-cert", "FILE", &(to)->etcd_cert, "show etcd this certificate"), \
		SETTING_TEXT("etcd-key", "FILE", &(to)->etcd_key, "the certificate's private key")

/* Checks them and fills in the defaults. `locate` makes a file's path absolute. */
int cluster_settings_from(const struct cluster_options *options, char *(*locate)(const char *path),
			  struct cluster_settings *settings);

/*
 * Fills in a name and a network where none was given, from `running` if that is not NULL, and
 * refuses what cannot change under traffic. `instance` may be NULL.
 */
int cluster_settings_complete(struct instance *instance, const struct cluster_settings *running,
			      struct cluster_settings *settings);

/* `settings` may be NULL. */
bool cluster_settings_have(const struct cluster_settings *settings, uint32_t vni);
