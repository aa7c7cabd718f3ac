// SPDX-License-Identifier: GPL-2.0-or-later
/* Network interfaces, as rtnetlink describes them. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "include/core/port.h"

#define SAME_NAMESPACE (-1)
#define LOOPBACK_IFINDEX 1

/* A bridge's own settings, as far as they bear on multicast. */
struct bridge_settings {
	bool filters_vlans;
	bool service_tags; /* its VLANs are 802.1ad */
	bool runs_stp;
	bool runs_mst; /* so each VLAN has its own state, and the ports' do not count */
	bool calls_iptables, calls_ip6tables;
	uint8_t router; /* MDB_RTR_TYPE_*, of the host */
};

/* The same for a port of a bridge. */
struct bridge_port_settings {
	uint8_t stp_state; /* BR_STATE_* */
	uint8_t router;	   /* MDB_RTR_TYPE_* */
	bool learns, floods, hairpin, isolated, locked;
	bool to_unicast, proxy_arp, vlan_tunnel, limits_groups;
};

struct link {
	char name[PORT_NAME_SIZE];
	char kind[16]; /* "veth", "bridge" and so on; empty for hardware */
	uint32_t ifindex;
	uint32_t mtu;
	uint8_t mac[6];
	bool up;
	bool carrier; /* up, and with a live cable */
	bool running; /* the same, as a bridge sees it: up to a second later */
	bool allmulti, promisc;
	bool takes_all_groups; /* it is promiscuous or all-multicast, at anybody's request */
	bool no_ethernet;
	uint32_t xdp_program; /* its id, or 0 */
	uint32_t peer_ifindex;
	int peer_namespace;   /* an nsid */
	uint32_t switch_chip; /* a hash of its switch's ID; 0 if it has none */

	uint32_t master;
	uint32_t bridge; /* the master, if that is a bridge */
	struct bridge_port_settings as_port;
	struct bridge_settings as_bridge;
};

/* Every interface of the namespace, as struct link by rising ifindex; NULL after saying why not. */
GArray *links_read(void);
/* The same for one kind, such as "bridge". It is quick however many others there are. */
GArray *links_read_kind(const char *kind);
/* Reads one interface into its place in `links`. Silent: -1, and ENODEV if there is none. */
int links_read_one(GArray *links, uint32_t ifindex);

#define for_each_link(link, links)                                    \
	for (const struct link *(link) = (const void *)(links)->data; \
	     (link) < (const struct link *)(const void *)(links)->data + (links)->len; (link)++)

/* These return NULL, silently, when there is no such interface. */
const struct link *links_by_name(const GArray *links, const char *name);
const struct link *links_by_index(const GArray *links, uint32_t ifindex);

/* Like links_by_name(), for a name that a user gave: it says so when there is none. */
const struct link *links_require(const GArray *links, const char *name);

int link_set_allmulti(uint32_t ifindex, bool on);
int link_set_promisc(uint32_t ifindex, bool on);
