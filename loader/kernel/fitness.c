// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/fitness.h"

#include <bpf/bpf.h>
#include <linux/ethtool.h>
#include <stdio.h>
#include <string.h>

#include "loader/kernel/driver.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netns.h"

/* A page, less XDP's headroom, the skb's tail, the Ethernet header and two tags. */
#define XDP_MAX_MTU 3492

/* For a kernel that cannot say: these redirect, and take redirected frames while they run XDP. */
static const char *const redirecting_drivers[] = {
	"bnxt_en",   "ena",    "i40e",	"ice", "igb",	     "igc", "ixgbe",
	"mlx5_core", "mvneta", "mvpp2", "sfc", "virtio_net", NULL,
};

struct peer {
	uint32_t ifindex;
	char name[PORT_NAME_SIZE]; /* empty if it could not be looked at */
	bool polls;		   /* it has the NAPI ring that XDP frames are queued on */
	bool offloads_checksums;
	bool offloads_tags;
};

G_GNUC_PRINTF(2, 3) static void advise(struct xdp_fitness *fitness, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(fitness->advice, sizeof(fitness->advice), format, arguments);
	va_end(arguments);
}

static void inspect_peer(void *context)
{
	struct peer *peer = context;
	g_autoptr(GArray) links = g_array_new(FALSE, FALSE, sizeof(struct link));

	if (links_read_one(links, peer->ifindex) < 0)
		return;

	const struct link *link = &g_array_index(links, struct link, 0);

	g_strlcpy(peer->name, link->name, sizeof(peer->name));
	peer->polls = link->xdp_program || driver_value(link->name, ETHTOOL_GGRO);
	peer->offloads_checksums = driver_value(link->name, ETHTOOL_GTXCSUM);
	peer->offloads_tags = driver_value(link->name, ETHTOOL_GFLAGS) & ETH_FLAG_TXVLAN;
}

/* On a veth it is the far end that decides, as it never fills in what it offloads. */
static void judge_veth(const struct link *link, struct xdp_fitness *fitness)
{
	struct peer peer = { .ifindex = link->peer_ifindex };
	AUTO_FD namespace = -1;

	if (link->peer_namespace == SAME_NAMESPACE)
		inspect_peer(&peer);
	else if ((namespace = netns_open_by_id(link->peer_namespace)) >= 0)
		netns_run(namespace, inspect_peer, &peer);
	if (!peer.name[0]) {
		advise(fitness, "the veth peer cannot be inspected, which takes CAP_SYS_ADMIN");
		return;
	}

	fitness->sends = fitness->sends_bare = peer.polls;
	fitness->receives = !peer.offloads_checksums;
	fitness->hides_tags = peer.offloads_tags;
	if (!fitness->sends || !fitness->receives || fitness->hides_tags)
		advise(fitness,
		       "the veth peer %s; on the peer, run 'ethtool -K %s gro on tx off txvlan "
		       "off'",
		       !fitness->sends	    ? "has GRO off and would drop XDP frames"
		       : !fitness->receives ? "offloads checksums, which XDP would leave unfilled"
					    : "offloads VLAN tags, which XDP cannot see",
		       peer.name);
}

/* A tap or a bond may redirect too, but its frames can come with their checksums unfilled. */
static void judge_driver(const struct link *link, struct xdp_fitness *fitness)
{
	struct driver_xdp xdp = driver_xdp(link);
	bool is_hardware = !link->kind[0];
	char driver[DRIVER_NAME_SIZE];

	driver_name(link, driver);
	fitness->receives = fitness->sends =
		is_hardware &&
		(xdp.known ? xdp.redirects : g_strv_contains(redirecting_drivers, driver));
	fitness->untested = !fitness->receives && (!xdp.known || xdp.redirects);
	fitness->sends_bare = is_hardware && xdp.takes && !link->xdp_program;
	fitness->hides_tags = driver_value(link->name, ETHTOOL_GFLAGS) & ETH_FLAG_RXVLAN;
	if (fitness->untested)
		advise(fitness, "the driver '%s' is not known to redirect XDP frames", driver);
	else if (!fitness->receives)
		advise(fitness, "the driver '%s' does not redirect XDP frames", driver);
	else if (fitness->hides_tags)
		advise(fitness,
		       "it offloads VLAN tags, which XDP cannot see; run 'ethtool -K %s rxvlan "
		       "off'",
		       link->name);
}

static void judge_occupant(const struct link *link, struct xdp_fitness *fitness)
{
	AUTO_FD program = bpf_prog_get_fd_by_id(link->xdp_program);
	struct bpf_prog_info info = {};
	uint32_t length = sizeof(info);

	if (program >= 0)
		bpf_obj_get_info_by_fd(program, &info, &length);
	fitness->occupied = true;
	fitness->receives = false;
	advise(fitness, "XDP program '%s' (id %u) is in place; unload it, or use --mode tc",
	       info.name, link->xdp_program);
}

struct xdp_fitness xdp_fitness_of(const struct link *link, bool program_is_ours)
{
	struct xdp_fitness fitness = {};

	if (!strcmp(link->kind, "veth"))
		judge_veth(link, &fitness);
	else
		judge_driver(link, &fitness);

	if (link->mtu > XDP_MAX_MTU) {
		fitness.jumbo = true;
		fitness.receives = false;
		advise(&fitness, "an MTU of %u is above XDP's %d", link->mtu, XDP_MAX_MTU);
	}
	if (link->xdp_program && !program_is_ours)
		judge_occupant(link, &fitness);
	return fitness;
}
